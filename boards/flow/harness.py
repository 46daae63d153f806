"""A top level that registers every port of a core and needs two pins, whatever the core.

All inputs, the reset too, are stages of one shift register, so that no control is a constant. The
output registers drive nothing and are marked to be kept. That costs one flip-flop a port bit and
no logic.
"""

import re


def harness_verilog(core: str, name: str) -> str:
    """The module `top`, around the module `name` of the Verilog `core`."""
    body = re.split(rf"module {name} ?\(", core)[1].partition("endmodule")[0]
    declared = re.findall(
        r"^\s*(input|output) +(?:wire )?(?:signed )?(?:\[(\d+):0\] )?(\w+)\b", body, re.M
    )
    lines, connections, previous = [], [".clk(clk)"], "feed"
    # The reset has the whole core to reach. First in line, it would be drawn out to the pin.
    for direction, top_bit, port in sorted(declared, key=lambda row: row[2] == "rst"):
        top = int(top_bit or 0)
        if port == "clk":
            continue
        connections.append(f".{port}({port})")
        if direction == "input":
            lines.append(f"reg [{top}:0] {port};")
            lines.append(f"always @(posedge clk) {port} <= {{{port}, {previous}}};")
            previous = f"{port}[{top}]"
        else:
            lines.append(f"wire [{top}:0] {port};")
            lines.append(f"(* keep *) reg [{top}:0] {port}_held;")
            lines.append(f"(* keep *) always @(posedge clk) {port}_held <= {port};")
    lines.append(f"{name} core({', '.join(connections)});")
    statements = "".join(f"  {line}\n" for line in lines)
    return f"module top(input clk, input feed);\n{statements}endmodule\n"
