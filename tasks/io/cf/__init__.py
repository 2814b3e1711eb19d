"""What the CF conventions say of a variable of any format: its packing, times, position and measure."""
