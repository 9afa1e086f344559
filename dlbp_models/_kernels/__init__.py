"""What the compiled searches share: bit sets, state tables, the product as arrays and the compile cache."""
