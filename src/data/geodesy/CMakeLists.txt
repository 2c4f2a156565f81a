covey_layer(geodesy
  SOURCES geodetic.cc
  PRIVATE_DEPENDS covey::geographic)
