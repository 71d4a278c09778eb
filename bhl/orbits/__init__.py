"""Where satellites are, and which places see them. Arrays go in, and arrays come out.

Vectors are in km, in the *Earth-fixed* frame: x points to longitude 0 on the equator, and z to the north pole. A
*place* is a row of longitude and latitude in degrees, on the WGS 84 ellipsoid. Times are seconds into the window.
"""
