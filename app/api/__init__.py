"""The functions behind the commands. `hubsweep` exports them."""
