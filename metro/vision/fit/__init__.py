"""From a thread's edge to the solid helix that casts it, and the flaws that depart from it.

In the order in which a picture passes:

- `tracing` locates the edge to a fraction of a pixel, and notes how blurred it is.
- `folding` lays the teeth of each side over one another, which gives the place of every flank and a
  mean tooth free of dirt. Its `mean_tooth` has the averaging, and `odd_flanks` the ends of the thread.
- `form_fit` fits a solid `form` to the two mean teeth. `shadow` is its model of what the camera sees, and
  `first_guess` its starting point.
- `flaws` sorts whatever departs from the mean tooth into dirt and damage.
- `thread` runs the steps after tracing, and holds their results.

Lengths are in pixels and angles in radians. z runs along the axis from the tip to the head, r is the
radius, and u is z within one tooth. Flanks are numbered along +z: even ones rise, and odd ones fall.
An *uncertainty* is a standard uncertainty (k = 1), a *scatter* is the robust standard deviation of
points about a fit, and *taper* is the change of radius per unit z.

A constant called *empirical* is a working allowance: its purpose is stated, but no theory gives its size.
"""
