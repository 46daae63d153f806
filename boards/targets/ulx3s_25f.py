from dataclasses import replace

from amaranth_boards.ulx3s import ULX3S_25F_Platform

from . import ulx3s_85f

TARGET = replace(ulx3s_85f.TARGET, platform=ULX3S_25F_Platform)
