"""Building and running simulations of Verilog."""
