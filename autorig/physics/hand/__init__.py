"""A soft hand that holds things.

    anatomy    one hand's bones and skin, cut out of a character
    skeleton   its hinges, limits and springs, and the object, as MuJoCo's rigid bodies
    tissue     its flesh, as a lattice on its voxels
    prop       the object's mass and shape; `nearest` measures distances to it
    contact    pressure and friction between skin and object
    world      one implicit step of all these together; `newton` finds its minimum
    poses      the open and the closed target hand
    placing    where the object starts
    trial      close, then shake

Everything is in metres, in the hand's space: the wrist is the origin, the fingers lie along +Y and the
palm faces +Z.
"""
