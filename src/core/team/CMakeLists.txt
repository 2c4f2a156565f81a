covey_layer(team
  SOURCES agreement.cc association.cc retransmission.cc common_rows.cc fusion.cc history.cc map_cover.cc map_index.cc
    map_shelf.cc merge_trial.cc merger.cc peer_standing.cc redundancy.cc selection.cc teammate.cc world_match.cc
  DEPENDS covey_worlds
  TESTS retransmission_test.cc common_rows_test.cc history_test.cc inbox_test.cc map_cover_test.cc peer_standing_test.cc)
