"""An empty package, on which the released modules of `kpnb.display.questions` are set."""
