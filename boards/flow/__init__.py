"""From a design to a routed one: Yosys, nextpnr, and a timing check that leaves no path out."""
