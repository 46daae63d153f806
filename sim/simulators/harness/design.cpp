// One translation unit for a whole design: Verilator's headers cost more than most designs do.
#include "design.h"
#include "hot.inc"

Vdesign *design_new(VerilatedContext *context) {
    auto design = new Vdesign(context, "");
    design->eval();  // The first call sets the initial values, and would miss an edge.
    return design;
}

void design_delete(Vdesign *design) { delete design; }

// See shell.py. With `clock`, a whole period of it passes too.
void design_eval(Vdesign *design, const Port *clock) {
    for (int level : {1, 0}) {
        design->tapsmith_load = level;
        if (clock) clock->set(level);
        // `eval` would take a lock as well, which costs a tenth of a small core's time.
        if (VM_TRACE) design->eval();
        else Vdesign___024root___eval(design->rootp);
    }
}

#if VM_TRACE
void design_trace(Vdesign *design, VerilatedVcdC *file, int levels) { design->trace(file, levels); }
#endif

Port design_port(Vdesign *design, int index) {
    const Port ports[] = {
#include "ports.inc"
    };
    return ports[index];
}

// This half of the generated code runs once, and is not worth optimizing.
#ifdef __clang__
#pragma clang optimize off
#else
#pragma GCC optimize("O0")
#endif
#include "cold.inc"
