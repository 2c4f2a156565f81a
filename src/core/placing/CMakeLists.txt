covey_layer(placing
  SOURCES aids.cc earth_book.cc level_frame.cc receiver.cc site_positions.cc site_ranges.cc site_tie.cc tied_point.cc
  DEPENDS covey_frames
  TESTS tied_point_test.cc)
