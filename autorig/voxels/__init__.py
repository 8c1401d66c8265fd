"""From triangles to a solid on a grid, and measurements through that solid."""
