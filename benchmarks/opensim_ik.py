"""The peer: OpenSim's inverse kinematics on a scaled model. Prints its CPU seconds for each frame.

python opensim_ik.py MODEL.osim TAKE.trc
"""

import sys
import time

import opensim

FRAMES = 40

opensim.Logger.removeFileSink()
opensim.Logger.setLevelString("error")
model = opensim.Model(sys.argv[1])
state = model.initSystem()
markers = opensim.MarkersReference(sys.argv[2], opensim.SetMarkerWeights())
solver = opensim.InverseKinematicsSolver(model, markers, opensim.SimTKArrayCoordinateReference())
solver.setAccuracy(1e-5)  # the default of its own tool
times = list(markers.getMarkerTable().getIndependentColumn())[: FRAMES + 1]
state.setTime(times[0])
solver.assemble(state)
start = time.process_time()
for moment in times[1:]:
    state.setTime(moment)
    solver.track(state)
print((time.process_time() - start) / FRAMES)
