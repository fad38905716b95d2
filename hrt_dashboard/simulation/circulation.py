"""The lumped model's equations and integrator, compiled with numba on import.

A reconstruction of the closed-loop circulation of Ursino and Magosso 2003, with the ectopic beat of
Barquero-Pérez et al. Units are s, ml and mmHg; lung volume is in litres. Symbols are those of
`docs/simulators.md`. Equation numbers are those of the paper on the lumped parameter model by
Barquero-Pérez et al., which gives only the activation of the ventricles. The other equations and
the values come from third-party implementations, not from Ursino and Magosso's articles.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints

STEP_S = 0.002
HISTORY = 2501  # steps of baroreceptor signal, enough for the longest delay of 5 s
N_STATES, N_TRACES, N_PARAMETERS = 23, 10, 9
# Positions in the state `y`: volumes and flows, then the sinus phase and the 8 reflex states.
V_SA, F_SA, V_P, V_SV, V_EV, V_TV, V_RA, V_RV, V_PA, F_PA, V_PP, V_PV, V_LA, V_LV = range(14)
XI, R_SP, R_EP, VU_SV, VU_EV, E_LV, E_RV, X_V, X_S = range(14, N_STATES)
VOLUMES = [V_SA, V_P, V_SV, V_EV, V_TV, V_RA, V_RV, V_PA, V_PP, V_PV, V_LA, V_LV]
TRACES = ("phi", "P_sa", "P_lv", "V_lv", "x_v", "x_s", "F_ol", "P_pa", "P_ra", "P_la")
# Positions in the array of adjustable parameters `p`.
GAIN, P_N, T_LO, T_HI, BREATHES, PHASE, CP, MC, T_ECTOPIC = range(N_PARAMETERS)

# Compliances, ml/mmHg.
C_SA, C_SP, C_EP, C_SV, C_EV, C_TV = 0.28, 2.05, 1.67, 43.11, 35.0, 33.0
C_PA, C_PP, C_PV, C_LA, C_RA = 0.76, 5.8, 25.37, 19.23, 31.25
# Unstressed volumes, ml.
VU_SP, VU_EP, VU_PP, VU_PV, VU_ATRIUM, VU_LV, VU_RV = 274.4, 336.6, 123.0, 120.0, 25.0, 16.77, 40.8
# Resistances, mmHg s/ml.
R_SA, R_SV, R_EV, R_TV = 0.06, 0.038, 0.016, 0.0054
R_PA, R_PP, R_PV, R_ATRIUM = 0.023, 0.0894, 0.0056, 0.0025
# Inertances, mmHg s²/ml.
L_SA, L_PA = 0.00022, 0.00018
# The ventricles: passive pressure in mmHg, its exponents in 1/ml, and outflow resistance in s/ml.
P0, KE_LV, KE_RV, KR_LV, KR_RV = 1.5, 0.014, 0.011, 0.000375, 0.0014
# Systole lasts T_SYS0 - K_SYS / T seconds at the heart period T.
T_SYS0, K_SYS = 0.5, 0.075
# Breathing: its period, the shares of inspiration and expiration, and the resting thoracic
# pressure with its swing and that of the abdomen.
T_RESP, F_I, F_E, P_THOR0, DP_THOR, DP_ABD = 5.0, 0.4, 0.35, -4.0, 5.0, 2.5
# Lung volume at zero thoracic pressure, its compliance, and the stretch receptors' set point.
V_L0, C_L, V_LN = 1.9, 0.1, 2.3
# Each reflex: gains on arterial pressure and lung volume, delay and time constant. The first two
# set the heart period, the others resistance, venous unstressed volume and elastance.
GA_VAGAL, GP_VAGAL, D_VAGAL, TAU_VAGAL = 0.028, 0.25, 0.5, 0.8
GA_SYMP, D_SYMP, TAU_SYMP = 0.015, 3.0, 1.8
GA_R, GP_R, D_R, TAU_R = 0.1, 0.33, 3.0, 1.5
GA_V, D_V, TAU_V = 9.29, 5.0, 10.0
GA_E, D_E, TAU_E = 0.012, 2.0, 1.5
# The lowest and highest value of each sympathetic effector.
R_SP_LIMITS, R_EP_LIMITS = (2.12, 4.5), (0.91, 1.9)
VU_SV_LIMITS, VU_EV_LIMITS = (871.0, 1371.0), (1275.0, 1475.0)
E_LV_LIMITS, E_RV_LIMITS = (2.36, 3.54), (1.4, 2.1)
# The reflex states' time constants, in their order in `y`, from the position REFLEX on.
REFLEX = R_SP
TAUS = np.array([TAU_R, TAU_R, TAU_V, TAU_V, TAU_E, TAU_E, TAU_VAGAL, TAU_SYMP])


def initial_state(total_volume_ml: float) -> Floats:
    """Return the 23 states at t = 0. The values are chosen, and take about 100 s to settle."""
    y = np.zeros(N_STATES)
    y[V_SA], y[V_P], y[V_EV], y[V_TV] = 26, 945, 1500, 200
    y[V_PA], y[V_PP], y[V_PV] = 14, 215, 330
    y[V_RA], y[V_RV], y[V_LA], y[V_LV] = 200, 130, 170, 130
    y[V_SV] = total_volume_ml - y[VOLUMES].sum()
    y[F_SA] = y[F_PA] = 85
    y[R_SP], y[R_EP] = 3.31, 1.405
    y[VU_SV], y[VU_EV] = 1121, 1375
    y[E_LV], y[E_RV] = 2.95, 1.75
    return y


def _compiled(function: Callable[..., Any]) -> Any:
    # Dividing by a constant may become a multiplication, which halves the time.
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"arcp", "contract"},
        "forceinline": True,
    }
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**options)(function)


@_compiled
def _breathing(t: float, p: Floats) -> tuple[float, float]:
    """Return the thoracic and the abdominal pressure."""
    phase = t / T_RESP + p[PHASE]
    phase -= math.floor(phase)
    thorax = abdomen = 0.0  # as fractions of the full swing
    if p[BREATHES] and phase < F_I:
        thorax = phase / F_I
        abdomen = min(1.0, 2 * thorax)
    elif p[BREATHES] and phase < F_I + F_E:
        thorax = abdomen = (F_I + F_E - phase) / F_E
    return P_THOR0 - DP_THOR * thorax, -DP_ABD * abdomen


@_compiled
def _sigmoid(x: float, low: float, high: float) -> float:
    """Rise from `low` to `high`, with slope 1 at x = 0."""
    return low + (high - low) / (1 + math.exp(-4 * x / (high - low)))


@_compiled
def _pressure_error(history: Floats, step: int, half: int, delay_s: float) -> float:
    """Return arterial pressure less its set point, `delay_s` before step + half / 2."""
    at = step - int(delay_s / STEP_S + 0.5) + HISTORY
    return (history[(at + half // 2) % HISTORY] + history[(at + (half + 1) // 2) % HISTORY]) / 2


@_compiled
def _set_targets(history: Floats, step: int, half: int, p: Floats, out: Floats) -> None:
    """Write what each of the 8 reflex states relaxes towards. Delay, then sigmoid, then filter."""
    t = (step + half / 2) * STEP_S
    lung_r = V_L0 - C_L * _breathing(t - D_R, p)[0] - V_LN
    lung_vagal = V_L0 - C_L * _breathing(t - D_VAGAL, p)[0] - V_LN
    x_r = -(GA_R * _pressure_error(history, step, half, D_R) + GP_R * lung_r)
    x_venous = GA_V * _pressure_error(history, step, half, D_V)
    x_e = -GA_E * _pressure_error(history, step, half, D_E)
    out[R_SP - REFLEX] = _sigmoid(x_r, *R_SP_LIMITS)
    out[R_EP - REFLEX] = _sigmoid(x_r, *R_EP_LIMITS)
    out[VU_SV - REFLEX] = _sigmoid(x_venous, *VU_SV_LIMITS)
    out[VU_EV - REFLEX] = _sigmoid(x_venous, *VU_EV_LIMITS)
    out[E_LV - REFLEX] = _sigmoid(x_e, *E_LV_LIMITS)
    out[E_RV - REFLEX] = _sigmoid(x_e, *E_RV_LIMITS)
    out[X_V - REFLEX] = p[GAIN] * (
        GA_VAGAL * _pressure_error(history, step, half, D_VAGAL) - GP_VAGAL * lung_vagal
    )
    out[X_S - REFLEX] = p[GAIN] * GA_SYMP * _pressure_error(history, step, half, D_SYMP)


@_compiled
def _activation(t: float, xi: float, period: float, p: Floats, t_e: float, blocked: int) -> float:
    """Return φ, from 0 for a relaxed ventricle to 1 for a fully contracted one (eq. 1).

    `xi` is the integral in eq. 2. The paper has no equation for the ectopic beat: here it is the
    same squared sine, from the time `t_e`, with the height MC. The sinus beat numbered `blocked`
    does not contract.
    """
    systole, beat = T_SYS0 - K_SYS / period, math.floor(xi)
    since = (xi - beat) * period
    phi = math.sin(math.pi * since / systole) ** 2 if since < systole and beat != blocked else 0.0
    if t_e <= t < t_e + p[T_ECTOPIC]:
        phi = max(phi, p[MC] * math.sin(math.pi * (t - t_e) / p[T_ECTOPIC]) ** 2)
    return phi


@_compiled
def _derivatives(
    t: float, y: Floats, targets: Floats, p: Floats, t_e: float, blocked: int, d: Floats
) -> tuple[float, ...]:
    """Write dy/dt into `d`, and return the values of `TRACES`."""
    p_thor, p_abd = _breathing(t, p)
    period = _sigmoid(y[X_V] + y[X_S], p[T_LO], p[T_HI])
    phi = _activation(t, y[XI], period, p, t_e, blocked)
    # Pressures in the vessels and the atria.
    p_sa = y[V_SA] / C_SA
    p_p = (y[V_P] - VU_SP - VU_EP + C_SP * p_abd) / (C_SP + C_EP)
    p_sv = (y[V_SV] - y[VU_SV]) / C_SV + p_abd
    p_ev = (y[V_EV] - y[VU_EV]) / C_EV
    p_tv = y[V_TV] / C_TV + p_thor
    p_ra = (y[V_RA] - VU_ATRIUM) / C_RA + p_thor
    p_pa = y[V_PA] / C_PA + p_thor
    p_pp = (y[V_PP] - VU_PP) / C_PP + p_thor
    p_pv = (y[V_PV] - VU_PV) / C_PV + p_thor
    p_la = (y[V_LA] - VU_ATRIUM) / C_LA + p_thor
    # The ventricles: the pressure across the wall with no ejection, then outflow and inflow.
    m_lv = phi * y[E_LV] * (y[V_LV] - VU_LV) + (1 - phi) * P0 * (math.exp(KE_LV * y[V_LV]) - 1)
    m_rv = phi * y[E_RV] * (y[V_RV] - VU_RV) + (1 - phi) * P0 * (math.exp(KE_RV * y[V_RV]) - 1)
    f_ol = max(0.0, m_lv + p_thor - p_sa) / (KR_LV * m_lv)
    f_or = max(0.0, m_rv + p_thor - p_pa) / (KR_RV * m_rv)
    p_lv = m_lv + p_thor - KR_LV * m_lv * f_ol
    p_rv = m_rv + p_thor - KR_RV * m_rv * f_or
    f_il, f_ir = max(0.0, p_la - p_lv) / R_ATRIUM, max(0.0, p_ra - p_rv) / R_ATRIUM
    # Flows between the vessels.
    f_sp, f_ep = (p_p - p_sv) / y[R_SP], (p_p - p_ev) / y[R_EP]
    f_sv, f_ev, f_tv = (p_sv - p_tv) / R_SV, (p_ev - p_tv) / R_EV, (p_tv - p_ra) / R_TV
    f_pp, f_pv = (p_pp - p_pv) / R_PP, (p_pv - p_la) / R_PV
    # Each volume changes by its inflow less its outflow.
    d[V_SA], d[F_SA] = f_ol - y[F_SA], (p_sa - p_p - R_SA * y[F_SA]) / L_SA
    d[V_P], d[V_SV], d[V_EV] = y[F_SA] - f_sp - f_ep, f_sp - f_sv, f_ep - f_ev
    d[V_TV], d[V_RA], d[V_RV] = f_sv + f_ev - f_tv, f_tv - f_ir, f_ir - f_or
    d[V_PA], d[F_PA] = f_or - y[F_PA], (p_pa - p_pp - R_PA * y[F_PA]) / L_PA
    d[V_PP], d[V_PV], d[V_LA], d[V_LV] = y[F_PA] - f_pp, f_pp - f_pv, f_pv - f_il, f_il - f_ol
    d[XI] = 1 / period
    for k in range(len(TAUS)):
        d[REFLEX + k] = (targets[k] - y[REFLEX + k]) / TAUS[k]
    return phi, p_sa, p_lv, y[V_LV], y[X_V], y[X_S], f_ol, p_pa, p_ra, p_la


@_compiled
def _runge_kutta(
    t: float, y: Floats, targets: Floats, p: Floats, t_e: float, blocked: int, work: Floats
) -> tuple[float, ...]:
    """Advance `y` one step. `targets` has a row for the start, the middle and the end of it."""
    k, probe = work[:4], work[4]
    values: tuple[float, ...] = _derivatives(t, y, targets[0], p, t_e, blocked, k[0])
    for stage in range(1, 4):
        half = (stage + 1) // 2
        for j in range(N_STATES):
            probe[j] = y[j] + half * STEP_S / 2 * k[stage - 1, j]
        _derivatives(t + half * STEP_S / 2, probe, targets[half], p, t_e, blocked, k[stage])
    for j in range(N_STATES):
        y[j] += STEP_S / 6 * (k[0, j] + 2 * k[1, j] + 2 * k[2, j] + k[3, j])
    return values


@_compiled
def integrate(
    y: Floats,
    history: Floats,
    first_step: int,
    last_step: int,
    p: Floats,
    host_after_s: Floats,
    sinus_s: Floats,
    hosts: Ints,
    ectopic_s: Floats,
    traces: Floats,
) -> None:
    """Advance `y` and `history` in place, by fourth-order Runge-Kutta in steps of `STEP_S`.

    Sinus beat n's time goes to `sinus_s[n]`. The first sinus beat at or past each `host_after_s`
    is followed by an ectopic beat, noted in `hosts` and `ectopic_s`. `traces` gets one row for each
    of the last steps, as many as it has room for.

    Departure: the paper gives CP as a percentage of the RR interval, which would hide most of its
    ectopic beats inside systole. Here it is the percentage of diastole that has passed.
    """
    work, targets = np.empty((5, N_STATES)), np.empty((3, len(TAUS)))
    t_e, blocked, scheduled = -1.0e9, -1, 0  # no ectopic beat yet
    history[first_step % HISTORY] = y[V_SA] / C_SA - p[P_N]
    _set_targets(history, first_step, 0, p, targets[2])
    for step in range(first_step, last_step):
        t, before = step * STEP_S, y[XI]
        history[step % HISTORY] = y[V_SA] / C_SA - p[P_N]
        for j in range(len(TAUS)):
            targets[0, j] = targets[2, j]
        _set_targets(history, step, 1, p, targets[1])
        _set_targets(history, step, 2, p, targets[2])
        values = _runge_kutta(t, y, targets, p, t_e, blocked, work)
        row = step - last_step + len(traces)
        if row >= 0:
            for j in range(N_TRACES):
                traces[row, j] = values[j]
        beat = math.floor(y[XI])
        if before < beat < len(sinus_s):
            sinus_s[beat] = t + STEP_S * (beat - before) / (y[XI] - before)
            if scheduled < len(host_after_s) and sinus_s[beat] >= host_after_s[scheduled]:
                rr0 = sinus_s[beat] - sinus_s[beat - 1]
                systole = T_SYS0 - K_SYS / rr0
                t_e, blocked = sinus_s[beat] + systole + p[CP] / 100 * (rr0 - systole), beat + 1
                hosts[scheduled], ectopic_s[scheduled] = beat, t_e
                scheduled += 1
