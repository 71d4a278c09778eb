"""Cells that shop for satellites, compiled by Numba.

It knows no slots. A cell has a satellite and a *time*, the part of the cycle for which it is lit. Each satellite has a
*price* for time, which rises while its cells take more than its beams have.

In a *sweep*, each cell in turn weighs its options. It expects the interference that the other cells' times give on
average, less what a good cycle can avoid. From that follow its rate, and the time that it would take. It pays for that
time at the satellite's price, for the rate that it takes from the other cells, and for any handover. It then takes the
option that leaves it most. So neighbouring cells go to different satellites, and each satellite gets the cells that it
serves better than the others do.

See `state.py` for the arrays, and `sweeps.py` for the steps. The code allocates nothing.
"""
