// What cocotb's main program expects of a Verilated model, passed on to whichever design is linked.
#pragma once
#include "design.h"
#include "verilated.h"

class Vtop {
    Vdesign *design = design_new(Verilated::threadContextp());

  public:
    explicit Vtop(const char *) {}
    void eval_step() { design_eval(design); }
    void eval_end_step() {}
    bool eventsPending() { return false; }
    uint64_t nextTimeSlot() { return 0; }
    void final() {}
    void trace(VerilatedVcdC *file, int levels) { design_trace(design, file, levels); }
};
