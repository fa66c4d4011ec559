"""Laws fitted to field data. The numerics read no file and print nothing, so that models can use them."""
