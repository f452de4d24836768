# From icestick.lgc to a bitstream, with Yosys, nextpnr and IceStorm. `make load` sends it to the board.
LGC ?= lgc
OUT ?= build

$(OUT)/icestick.bin: $(OUT)/icestick.asc
	icepack $< $@

$(OUT)/icestick.asc: $(OUT)/icestick.json icestick.pcf
	nextpnr-ice40 --hx1k --package tq144 --json $< --pcf icestick.pcf --asc $@ --log $(OUT)/nextpnr.log --quiet

$(OUT)/icestick.json: $(OUT)/icestick.v
	yosys -q -p 'read_verilog $<; synth_ice40 -top icestick -json $@'

$(OUT)/icestick.v: icestick.lgc
	mkdir -p $(OUT)
	$(LGC) build $< --emit rtl -o $@ --depfile $(OUT)/icestick.d

load: $(OUT)/icestick.bin
	iceprog $<

.PHONY: load
.DELETE_ON_ERROR:
-include $(OUT)/icestick.d
