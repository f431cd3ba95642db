"""The campaign and bench files, and the checked plan that is made from them."""
