covey_layer(frames
  SOURCES atlas.cc depth_view.cc frame_graph.cc membership.cc point_spread.cc ties.cc view_alignment.cc window_drift.cc
  DEPENDS covey_wire
  TESTS atlas_test.cc depth_view_test.cc evidence_test.cc frame_graph_test.cc membership_test.cc ties_test.cc view_alignment_test.cc)
