# Needs no Node.js: only the two files that `jeringa launcher -o DIR` writes.
JERINGA ?= ../../../jeringa
SPLT ?= ../../splt
TARBALL = _build/default/rel/tally/tally-1.0.0.tar.gz

.DELETE_ON_ERROR:

_build/tally: $(JERINGA) $(SPLT) $(TARBALL)
	rm -f $@
	cat $^ > $@
	chmod +x $@

$(TARBALL): rebar.config vm.args $(wildcard src/* jeringa/*)
	rebar3 tar
