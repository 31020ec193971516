"""Seeded pictures of screws on a backlit stage.

Blur is Gaussian, and the same over the whole of a part. There is no room light, oil or motion blur, flat
faces mirror nothing, and threads have one start. So a result on these pictures tests the geometry and the
model of the light, and does not prove a real bench.
"""

from dataclasses import dataclass, field

import numpy as np

from drivers.simulated.bench.finishes import Finish
from drivers.simulated.bench.glancing import Body, glow
from drivers.simulated.bench.perspective import raised_edges, seen, whole_radius
from drivers.simulated.optics import Image, Optics, expose, light
from drivers.simulated.screw import Array, Screw
from drivers.simulated.shadow import Pose, shadow_edges


@dataclass(frozen=True)
class PlacedScrew:
    screw: Screw
    pose: Pose = field(default_factory=Pose)
    holder: float = 0.0  # mm of the head end hidden in a block that runs out of the frame
    specks: int = 0  # stuck to the flanks
    fibres: int = 0
    height: float = 0.0  # mm from the glass up to the middle of its axis
    finish: Finish | None = None  # None mirrors nothing


@dataclass(frozen=True)
class Scene:
    parts: tuple[PlacedScrew, ...] = ()
    optics: Optics = field(default_factory=Optics)
    dust: int = 0  # specks lying anywhere on the stage


def render(scene: Scene, seed: int = 0) -> Image:
    """The scene as a 2-D grey image. The seed places the dirt and draws the noise."""
    rng = np.random.default_rng(seed)
    shining = [_glow(part, part.finish, scene.optics) for part in scene.parts if part.finish]
    lit = light(shapes(scene, rng), scene.optics, glow=np.vstack(shining) if shining else None)
    return expose(lit, scene.optics, rng)


def outline_points(screw: Screw, pose: Pose, spacing: float, noise: float = 0.0, seed: int = 0) -> Array:
    """(N, 2) points in millimetres, `spacing` apart round the shadow, as a contour tracer gives them."""
    polygon = pose.around(shadow_edges(screw, pose, spacing))
    polygon = np.vstack([polygon, polygon[:1]])
    travelled = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(polygon, axis=0).T))])
    stops = np.arange(0, travelled[-1], spacing)
    points = np.column_stack([np.interp(stops, travelled, coordinate) for coordinate in polygon.T])
    return np.asarray(points + np.random.default_rng(seed).normal(0, noise, points.shape))


def shapes(scene: Scene, rng: np.random.Generator) -> list[Array]:
    """Everything opaque in the scene, as polygons in millimetres."""
    optics = scene.optics
    frame = np.array([optics.width, optics.height]) * optics.pixel_size
    found = []
    for part in scene.parts:
        edges = raised_edges(part.screw, part.pose, part.height, optics)
        own = [part.pose.around(edges)]
        if part.holder:
            own.append(_holder(part, edges, float(np.hypot(*frame))))
        pitch = part.screw.pitch
        for _ in range(part.specks):
            spot, _outward = _flank_point(part, edges, rng)
            own.append(_speck(spot, pitch * rng.uniform(0.03, 0.08), rng))
        for _ in range(part.fibres):
            spot, outward = _flank_point(part, edges, rng)
            own.append(_fibre(spot, outward, pitch * rng.uniform(0.4, 1.0), pitch * 0.04, rng))
        found += [seen(shape, part.height, optics) for shape in own]
    for _ in range(scene.dust):
        found.append(_speck(rng.uniform(-0.5, 0.5, 2) * frame, optics.pixel_size * rng.uniform(2, 6), rng))
    return found


def _glow(part: PlacedScrew, finish: Finish, optics: Optics) -> Array:
    length = part.screw.overall_length

    def outside_holder(z: Array, angle: Array) -> Array:
        return np.where(z <= length - part.holder, whole_radius(part.screw, z, angle), 0)

    return glow(Body(outside_holder, length, finish, part.pose, part.height), optics)


def _holder(part: PlacedScrew, edges: Array, reach: float) -> Array:
    face = edges[0, -1] - part.holder
    half = 1.4 * np.abs(edges[1:]).max()
    return part.pose.place(face + np.array([0, reach, reach, 0]), np.array([half, half, -half, -half]))


def _flank_point(part: PlacedScrew, edges: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """A random point on a flank of the full thread, and the direction away from the axis (radians)."""
    screw = part.screw
    side = int(rng.integers(2))
    along, across = edges[0], edges[1 + side]
    start, end = np.array(screw.full_thread) - screw.overall_length / 2
    stops = rng.uniform(start, end, 50)
    heights = np.interp(stops, along, across)
    wanted = screw.pitch_diameter / 2 + screw.pitch * rng.uniform(-0.15, 0.25)
    best = np.argmin(np.abs(np.abs(heights) - wanted), keepdims=True)
    outward = -np.radians(part.pose.direction + (-90 if side else 90))
    return part.pose.place(stops[best], heights[best])[0], float(outward)


def _speck(centre: Array, size: float, rng: np.random.Generator) -> Array:
    angle = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    lumps = sum(rng.uniform(0, 0.5 / n) * np.cos(n * angle + rng.uniform(0, 2 * np.pi)) for n in (2, 3, 4))
    r = size * (1 + lumps)
    return np.asarray(centre + np.column_stack([r * np.cos(angle), r * np.sin(angle)]))


def _fibre(root: Array, outward: float, length: float, width: float, rng: np.random.Generator) -> Array:
    steps = 24
    heading = outward + rng.uniform(-0.7, 0.7) + rng.uniform(-1.5, 1.5) * np.linspace(0, 1, steps)
    forward = np.column_stack([np.cos(heading), np.sin(heading)])
    spine = root - width * forward[0] + np.cumsum(forward, axis=0) * length / steps - forward * length / steps
    aside = forward[:, ::-1] * [-width / 2, width / 2]
    return np.vstack([spine + aside, (spine - aside)[::-1]])
