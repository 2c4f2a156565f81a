covey_layer(sim
  SOURCES landmarks.cc options.cc recording.cc renderer.cc rig.cc room.cc scenario.cc simulation.cc spline.cc texture.cc
    tracks.cc
  DEPENDS covey_geometry covey_io
  PRIVATE_DEPENDS covey::opencv_core covey::opencv_imgproc covey::opencv_imgcodecs Threads::Threads
  TESTS recording_test.cc renderer_test.cc room_test.cc simulation_test.cc spline_test.cc)
