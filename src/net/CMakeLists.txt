covey_layer(net
  SOURCES team_key.cc
  PRIVATE_DEPENDS covey::sodium)
