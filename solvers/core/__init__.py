"""What every problem is made of: the network, the contract of problems and methods, and the verdict."""
