"""Literature retention indices: bringing them in, and asking what they say of a compound."""
