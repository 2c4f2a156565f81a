covey_layer(io
  SOURCES output_folder.cc truth.cc
  DEPENDS covey_geometry)
