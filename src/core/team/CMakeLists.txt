covey_layer(team
  SOURCES agreement.cc anchor_book.cc association.cc common_rows.cc fusion.cc history.cc map_cover.cc map_draft.cc
    map_index.cc map_shelf.cc own_windows.cc peer_book.cc peer_offset.cc peer_ranges.cc peer_standing.cc receive_budget.cc recognizer.cc
    redundancy.cc retransmission.cc selection.cc sender.cc teammate.cc tie_finder.cc tie_trial.cc vote.cc
  DEPENDS covey_placing
  TESTS anchor_book_test.cc common_rows_test.cc fusion_test.cc history_test.cc inbox_test.cc map_cover_test.cc peer_book_test.cc
    peer_offset_test.cc peer_standing_test.cc receive_budget_test.cc retransmission_test.cc tie_trial_test.cc)
