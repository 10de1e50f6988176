"""Reads one stretch: about half a minute of programmed motion.

1. The rows are averaged over slices, and the controller's target is split into its friction and the load.
2. What the actual current has beyond the target is separated into each joint's own friction and forces at the tool.
3. What is then left of each row gives the ripple, tight spots and erratic friction.

The friction that comes out is the joint's whole friction, so it stays the same when a firmware changes the controller's
model. Forces are modelled only for an arm whose geometry and motor constants are known. On any other, each joint is
fitted alone.
"""

from dataclasses import dataclass, replace

import numpy as np

from adapters.ur.arms import ARMS, DH_ALPHA_RAD
from agent.monitor.joints.constants import ArmConstants
from agent.monitor.joints.measuring.readings import Reading
from agent.monitor.joints.measuring.rows import Rows
from agent.prognostics.arrays import Floats, Mask, known_median
from agent.prognostics.joints import ripple, texture
from agent.prognostics.joints.controller_model import ControllerModel, fit_controller
from agent.prognostics.joints.jacobian import Jacobian, jacobian
from agent.prognostics.joints.mounting import Weights, down_for, find_weights
from agent.prognostics.joints.outside_force import Forces
from agent.prognostics.joints.separation import Motion, Separated, separate, turning_mean
from agent.prognostics.joints.slices import Slicing, slicing
from agent.prognostics.joints.vibration import vibration_shares
from agent.prognostics.motion.kinematics import Chain

# Judgements, but for those with a source.
_LEAST_TURNING_S = 0.55  # three slices
_NOMINAL_FRICTION = 0.075  # of a joint's top torque: 25 Nm at a UR10e's shoulder, and 4 Nm at its wrists
_MOST_DOUBT = 0.3  # of the nominal friction; a judgement
_LEAST_FRICTION = 0.05  # of the nominal, so that a reading has a logarithm
# Cobots are so alike in shape that a weight's torque has much the same form on each.
_ANY_COBOT = Chain(ARMS["UR10e"].dh_a_m, ARMS["UR10e"].dh_d_m, DH_ALPHA_RAD)
_WILDEST_N = 2000.0  # a sensor's values are clipped here, to keep the arithmetic sound


@dataclass(frozen=True)
class _FittedStretch:
    rows: Rows
    slices: Slicing
    controller: ControllerModel
    weights: Weights | None  # None without a geometry
    motion: Motion
    separated: Separated
    scale: Floats  # (joints,): from amperes to the unit of `motion` and `separated`


class StretchReader:
    def __init__(self, constants: ArmConstants, mounting: str) -> None:
        self._constants = constants
        self._down = down_for(mounting)
        arm = constants.arm
        self._chain = Chain(arm.dh_a_m, arm.dh_d_m, DH_ALPHA_RAD) if arm else None
        self.nm_per_a = constants.nm_per_a.copy()  # the table's, or else as the first motion showed it
        self.found_nm_per_a = np.full(constants.joints, np.nan)

    def learn_motors(self, found: Floats) -> None:
        """The first value found for a joint stays, so that its stress stays comparable.

        Until there is one, it borrows that of the joints of its size, or else of any.
        """
        own = np.where(np.isnan(self.found_nm_per_a), found, self.found_nm_per_a)
        self.found_nm_per_a = own
        alike = self._constants.max_torque_nm[:, None] == self._constants.max_torque_nm
        self.nm_per_a = self._constants.nm_per_a
        for guess in (own, known_median(np.where(alike, own[:, None], np.nan)), known_median(own[:, None])):
            self.nm_per_a = np.where(np.isnan(self.nm_per_a), guess, self.nm_per_a)

    def read(self, rows: Rows, stress: Floats) -> Reading:
        """`rows` must be a whole number of slices."""
        return self._reading(self._fit(rows), stress)

    def _fit(self, rows: Rows) -> _FittedStretch:
        slices = slicing(rows.qd, rows.row_s)
        speed = slices.means(rows.qd)
        target_a = slices.means(rows.target_a)
        controller = None
        if rows.moment_nm is not None:
            controller = fit_controller(target_a, slices.direction, speed, [slices.means(rows.moment_nm)])
            self.learn_motors(1 / controller.per_load)
        geometry = None
        weights = None
        if self._chain and rows.q is not None and not np.isnan(self.nm_per_a).any():
            geometry = jacobian(self._chain, slices.plain_means(rows.q))
            weights = find_weights(geometry, target_a * self.nm_per_a, slices.direction, speed, self._down)
        controller = controller or fit_controller(
            target_a, slices.direction, speed, _like_a_load(rows, slices, weights, self._down)
        )

        # Without a geometry no torque is compared with another joint's, so amperes will do.
        scale = self.nm_per_a if geometry else np.ones(self._constants.joints)
        motion = self._motion(rows, slices, controller, scale)
        if geometry and weights:
            motion = self._with_geometry(motion, rows, slices, geometry, weights)
        return _FittedStretch(rows, slices, controller, weights, motion, separate(motion), scale)

    def _motion(self, rows: Rows, slices: Slicing, controller: ControllerModel, scale: Floats) -> Motion:
        residual_a = slices.means(rows.actual_a - rows.target_a)
        all_friction_a = controller.friction + residual_a  # and whatever else the controller does not know
        rough_friction_a = turning_mean(slices.direction * all_friction_a, slices.direction)
        tabled_a = _NOMINAL_FRICTION * self._constants.max_torque_nm / self.nm_per_a
        nominal_a = np.fmax(rough_friction_a, tabled_a)
        nominal_a = np.where(nominal_a > 0, nominal_a, max(nominal_a.max(), float(residual_a.std()), 1e-6))
        # What the gear carries is the current less all friction: the controller's, and the mean of the rest.
        carried_a = slices.means(rows.actual_a) - controller.friction
        carried_a -= slices.direction * turning_mean(slices.direction * residual_a, slices.direction)
        return Motion(
            residual=scale * residual_a,
            direction=slices.direction,
            speed=slices.means(rows.qd),
            load=scale * carried_a,
            nominal=scale * nominal_a,
            slice_s=slices.seconds_each,
        )

    def _with_geometry(
        self, motion: Motion, rows: Rows, slices: Slicing, geometry: Jacobian, weights: Weights
    ) -> Motion:
        sensor = None
        # A CB-series controller works its "sensor" out from the currents, so it would explain wear away.
        if rows.sensor is not None and self._constants.e_series:
            sensor = slices.plain_means(np.clip(rows.sensor, -_WILDEST_N, _WILDEST_N))
        return replace(motion, jacobian=geometry, down=weights.down, sensor=sensor)

    def _reading(self, fit: _FittedStretch, stress: Floats) -> Reading:
        rows = fit.rows
        slices = fit.slices
        controller = fit.controller
        motion = fit.motion
        separated = fit.separated
        scale = fit.scale
        turning_s = slices.turning.sum(axis=0) * slices.seconds_each
        nominal_a = motion.nominal / scale
        # A joint that creeps one way does not show which part of its target is friction.
        turned = (turning_s >= _LEAST_TURNING_S) & (controller.friction_sd < _MOST_DOUBT * nominal_a)

        def while_turning(values: Floats) -> Floats:
            return np.where(turned, turning_mean(values, slices.direction), np.nan)

        controller_a = while_turning(slices.direction * controller.friction)
        friction_a = np.maximum(controller_a + separated.level / scale, _LEAST_FRICTION * nominal_a)
        # A CB-series controller models only a part of the friction, so the ratio would swing with the motion.
        has_ratio = rows.moment_nm is not None and self._constants.e_series is not False
        modelled = has_ratio & (controller_a > _LEAST_FRICTION * nominal_a)
        # The multiple of the controller's friction that fits best, by least squares.
        products = while_turning(controller.friction * separated.friction / scale)
        ratio = 1 + products / np.maximum(while_turning(controller.friction**2), 1e-12)
        covariance = separated.level_covariance / np.outer(scale, scale) + np.diag(controller.friction_sd**2)
        q = np.full(rows.qd.shape, np.nan) if rows.q is None else rows.q
        angles = slices.means(q)
        angle_rad = while_turning(angles)
        left = _Leftover(fit, turned)
        return Reading(
            seconds=len(rows.qd) * rows.row_s,
            period_s=rows.period_s,
            has_sensor=motion.sensor is not None,
            sensor_trusted=not np.isnan(separated.sensor_gain),
            forces=_forces(separated, fit.weights, rows.declared_kg, self._constants.least_payload_error_kg),
            turning_s=turning_s * turned,
            friction_a=friction_a,
            friction_ratio=np.where(modelled, np.maximum(ratio, _LEAST_FRICTION), np.nan),
            force_covariance=covariance * np.outer(turned, turned),
            load_slope=np.where(turned, separated.slopes[:, 0], np.nan),
            viscous_a_s=np.where(turned, controller.viscous + separated.slopes[:, 1] / scale, np.nan),
            turning_rad_s=while_turning(np.abs(motion.speed)),
            load_a=while_turning(np.abs(motion.load)) / scale,
            angle_rad=angle_rad,
            range_rad=np.sqrt(while_turning((angles - angle_rad) ** 2)),
            ripple_a=left.fast.amplitude.astype(np.float32),
            ripple_order=left.fast.order.astype(np.float32),
            slow_ripple_a=left.slow.amplitude.astype(np.float32),
            slow_ripple_order=left.slow.order.astype(np.float32),
            profile_a=left.profiles.astype(np.float32),
            erratic_a=left.erratic,
            outside_a=separated.outside.std(axis=0) / scale,
            speed_rad_s=np.abs(rows.qd).mean(axis=0),
            temperature_c=known_median(rows.temperature_c[:: slices.rows_each]),
            stress=stress,
            vibration=vibration_shares(
                scale * rows.residual_step_a, scale * rows.target_step_a, motion.nominal
            ),
            shaking=_shaking(fit),
            nm_per_a=self.nm_per_a,
        )


class _Leftover:
    """What the fit leaves of each row, in amperes, outside the slices in which something unknown touches the tool."""

    def __init__(self, fit: _FittedStretch, turned: Mask) -> None:
        rows = fit.rows
        slices = fit.slices
        separated = fit.separated
        scale = fit.scale
        # A slice next to a contact is left out with it.
        in_contact = np.convolve(np.pad(separated.contact, 1), np.ones(3), "valid") > 0.5
        used_slices = slices.turning & ~in_contact[:, None] & turned
        used = slices.used & slices.to_rows(used_slices)
        fitted_a = slices.to_rows((separated.friction + separated.model_error + separated.outside) / scale)
        fitted_a += separated.slopes[:, 1] / scale * (rows.qd - slices.to_rows(fit.motion.speed))
        torque_a = rows.actual_a - rows.target_a - fitted_a
        q = np.zeros(rows.qd.shape) if rows.q is None else rows.q
        with_angle = used & (rows.q is not None)
        self.profiles = texture.angle_profiles(torque_a, q, rows.qd, with_angle)
        self.erratic = texture.erratic_friction(torque_a, slices, used_slices)
        self.fast = ripple.fast_spectra(torque_a, q, rows.qd, slices, with_angle)
        self.slow = ripple.slow_spectra(torque_a, q, rows.qd, with_angle, self.erratic)


def _shaking(fit: _FittedStretch) -> Floats:
    """The target gets the sharper filter, or a slow ripple would seem to follow its smooth changes."""
    target = fit.scale * fit.rows.target_a
    roughness = np.diff(target, n=2, axis=0, prepend=target[:1], append=target[-1:])
    deviations = fit.slices.deviations(fit.scale * fit.rows.actual_a - target)
    return vibration_shares(deviations, roughness, fit.motion.nominal)


def _like_a_load(rows: Rows, slices: Slicing, weights: Weights | None, down: Floats) -> list[Floats]:
    """Columns that stand in for `target_moment`: weights, inertia and a constant."""
    speed = slices.means(rows.qd)
    columns = [np.gradient(speed, axis=0), np.ones(speed.shape)]
    if rows.q is None:
        return columns
    q = slices.plain_means(rows.q)
    if weights is None and q.shape[1] == _ANY_COBOT.joints:
        weights = find_weights(
            jacobian(_ANY_COBOT, q), slices.means(rows.target_a), slices.direction, speed, down
        )
    return [*columns, weights.of_arm, weights.at_flange] if weights else [*columns, np.sin(q), np.cos(q)]


def _forces(
    separated: Separated, weights: Weights | None, declared_kg: float | None, doubt_kg: float
) -> tuple[Forces, ...]:
    if weights is None or separated.force_n is None:
        return ()
    downward = separated.force_n @ weights.down
    sideways = np.linalg.norm(separated.force_n - downward[:, None] * weights.down, axis=1)
    declared_kg = max(weights.payload_kg - doubt_kg, 0.0) if declared_kg is None else declared_kg
    return (Forces(downward, sideways, separated.weight_sd, declared_kg),)
