covey_layer(worlds
  SOURCES atlas.cc depth_view.cc merge_votes.cc point_alignment.cc membership.cc
  DEPENDS covey_wire
  TESTS atlas_test.cc depth_view_test.cc merge_votes_test.cc membership_test.cc)
