"""Historical libraries (Smith et al. 1977): building them, and comparing runs with them."""
