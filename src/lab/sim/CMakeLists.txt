covey_layer(sim
  SOURCES aiding.cc aiding_files.cc canvas.cc hardship.cc landmarks.cc options.cc ray_bundle.cc recording.cc renderer.cc rig.cc room.cc scenario.cc
    simulation.cc spline.cc texture.cc tracks.cc
  DEPENDS covey_geometry covey_recording covey_results
  PRIVATE_DEPENDS Threads::Threads
  TESTS canvas_test.cc ray_bundle_test.cc recording_test.cc renderer_test.cc room_test.cc simulation_test.cc spline_test.cc
  TEST_DEPENDS covey::opencv_core covey::opencv_imgproc)

# Without this the compiler keeps comparisons of floats behind branches, and so does not vectorize them.
set_source_files_properties(ray_bundle.cc PROPERTIES COMPILE_OPTIONS -fno-trapping-math)
