"""What the compiled searches share: bit sets, state tables, the product as arrays, lanes and the compile cache."""
