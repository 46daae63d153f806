// One translation unit for a whole design: Verilator's headers cost more than most designs do.
#include "design.h"
#include "sources.inc"

Vdesign *design_new(VerilatedContext *context) { return new Vdesign(context, ""); }
void design_delete(Vdesign *design) { delete design; }
void design_eval(Vdesign *design) { design->eval(); }

#if VM_TRACE
void design_trace(Vdesign *design, VerilatedVcdC *file, int levels) { design->trace(file, levels); }
#endif

Port design_port(Vdesign *design, int index) {
    const Port ports[] = {
#include "ports.inc"
    };
    return ports[index];
}
