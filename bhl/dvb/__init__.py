"""DVB-S2X superframes (ETSI EN 302 307-2, Annex E): their layout, their rules, and time plan signalling."""
