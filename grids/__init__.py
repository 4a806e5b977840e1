"""Study files, their validation and expansion, and the published figures."""
