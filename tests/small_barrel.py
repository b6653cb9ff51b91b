"""A network in which contacts come and go within seconds. Tests share it, and so its builds."""

from brian2 import Hz, second

import brian_spines as bs

SMALL = bs.BarrelCortex(
    n_barrels=2,
    n_exc=18,
    n_inh=11,
    n_tha=10,
    plasticity_onset=2 * second,
    tha=bs.LinearPoisson(baseline=4.5 * Hz, tau_baseline=5 * second),
    rule=bs.Rule(creation_rate=0.002 * Hz, grace=1 * second, tau_slow=2 * second, w_create=1e-4),
)
