from amaranth_boards.icebreaker import ICEBreakerPlatform

from . import Target

TARGET = Target(
    ICEBreakerPlatform,
    locked_led=1,
    error_led=0,
    programmer=("iceprog",),
    programmer_source="install IceStorm (Debian's `fpga-icestorm`), or the OSS CAD Suite",
)
