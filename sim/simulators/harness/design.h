// All that the rest of the harness knows of a design, so that the rest is compiled only once.
#pragma once
#include <cstdint>

class VerilatedContext;
class VerilatedVcdC;

struct Port {
    void *data;
    int64_t width;

    uint64_t get() const {
        if (width <= 8) return *static_cast<uint8_t *>(data);
        if (width <= 16) return *static_cast<uint16_t *>(data);
        if (width <= 32) return *static_cast<uint32_t *>(data);
        return *static_cast<uint64_t *>(data);
    }

    // Verilator relies on the unused bits being zero.
    void set(uint64_t value) const {
        value &= ~uint64_t{0} >> (64 - width);
        if (width <= 8) *static_cast<uint8_t *>(data) = value;
        else if (width <= 16) *static_cast<uint16_t *>(data) = value;
        else if (width <= 32) *static_cast<uint32_t *>(data) = value;
        else *static_cast<uint64_t *>(data) = value;
    }
};

class Vdesign;
Vdesign *design_new(VerilatedContext *context);
void design_delete(Vdesign *design);
// Let the design see its inputs as they are now, after any clock edge that comes with them.
void design_eval(Vdesign *design, const Port *clock = nullptr);
void design_trace(Vdesign *design, VerilatedVcdC *file, int levels);
Port design_port(Vdesign *design, int index);
