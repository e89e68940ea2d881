"""The paper's claims, approximations and dynamic programs, to be read beside it."""
