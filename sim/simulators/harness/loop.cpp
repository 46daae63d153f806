// Clock loops over any design, called from Python through ctypes.
#include "design.h"
#include "verilated.h"

#define EXPORTED extern "C" __attribute__((visibility("default")))

struct Instance {
    VerilatedContext context;
    Vdesign *design;
    Port clock;
    bool changed = false;

    void settle() {
        if (changed) design_eval(design);
        changed = false;
    }
    // Inputs set since the last `settle` or `tick` are those of the clock after this edge.
    void tick() { design_eval(design, &clock); }
};

// A port, and an array with its value at each clock or at each transfer.
struct Column {
    Port port;
    uint64_t *values;
};

struct Columns {
    const Column *first;
    int64_t count;

    void drive(int64_t row) const {
        for (auto c = first; c != first + count; c++) c->port.set(c->values[row]);
    }
    void record(int64_t row) const {
        for (auto c = first; c != first + count; c++) c->values[row] = c->port.get();
    }
};

struct Streams {
    Port i_valid, i_ready, o_valid, o_ready, idle;
    Columns inputs, outputs;
    int64_t beats, room, patience;
    int64_t sent, received, clocks, waited, quiet;
};

enum Stop { DRAINED, PAUSED, HUNG };

// An output may take a few clocks to cross the core's last buffer after `idle` has risen.
constexpr int QUIET_CLOCKS = 8;

EXPORTED Instance *loop_open(int clock) {
    auto self = new Instance;
    self->context.threads(1);
    self->design = design_new(&self->context);
    self->clock = design_port(self->design, clock);
    return self;
}

EXPORTED void loop_close(Instance *self) {
    // Verilator unregisters a design's scopes from whichever context it last heard of.
    Verilated::threadContextp(&self->context);
    design_delete(self->design);
    delete self;
}

EXPORTED void loop_port(Instance *self, int index, Port *port) {
    *port = design_port(self->design, index);
}

EXPORTED void loop_set(Instance *self, const Port *port, uint64_t value) {
    port->set(value);
    self->changed = true;
}

EXPORTED uint64_t loop_get(Instance *self, const Port *port) {
    self->settle();
    return port->get();
}

// Returns the clocks run: fewer than asked for once `until`, if given, shows `value`.
EXPORTED int64_t loop_run(Instance *self, int64_t clocks, const Columns *driven,
                          const Columns *watched, const Port *until, uint64_t value) {
    driven->drive(0);
    self->changed |= driven->count > 0;
    self->settle();
    for (int64_t clock = 0; clock < clocks; clock++) {
        if (until && until->get() == value) return clock;
        watched->record(clock);
        if (clock + 1 < clocks) driven->drive(clock + 1);
        self->tick();
    }
    return clocks;
}

// Pauses when the output arrays are full, and after `clocks` so that Python can see an interrupt.
EXPORTED int loop_stream(Instance *self, Streams *s, int64_t clocks) {
    const auto offer = [s] {
        s->i_valid.set(s->sent < s->beats);
        if (s->sent < s->beats) s->inputs.drive(s->sent);
    };
    s->o_ready.set(1);
    offer();
    self->changed = true;
    self->settle();
    for (; clocks && s->received < s->room; clocks--) {
        const bool offered = s->sent < s->beats;
        const bool taken = offered && s->i_ready.get(), given = s->o_valid.get();
        if (given) s->outputs.record(s->received++);
        s->quiet = !offered && !given && s->idle.get() ? s->quiet + 1 : 0;
        s->sent += taken;
        s->waited = taken ? 0 : s->waited + 1;
        s->clocks++;
        if (taken) offer();
        self->tick();
        if (s->quiet == QUIET_CLOCKS) return DRAINED;
        if (s->waited > s->patience) return HUNG;
    }
    return PAUSED;
}

// Verilator's runtime asks for this; nothing here depends on the time.
double sc_time_stamp() { return 0; }
