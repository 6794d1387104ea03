"""Reading a user's own data, and advising on a matrix for them."""
