from amaranth_boards.tang_nano_9k import TangNano9kPlatform

from . import OPENFPGALOADER, Target

TARGET = Target(
    TangNano9kPlatform,
    locked_led=0,
    error_led=1,
    programmer=("openFPGALoader", "-b", "tangnano9k"),
    programmer_source=OPENFPGALOADER,
)
