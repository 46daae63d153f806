from amaranth_boards.ulx3s import ULX3S_85F_Platform

from . import OPENFPGALOADER, Target

TARGET = Target(
    ULX3S_85F_Platform,
    locked_led=2,
    error_led=0,
    programmer=("openFPGALoader", "-b", "ulx3s", "-m"),
    programmer_source=OPENFPGALOADER,
)
