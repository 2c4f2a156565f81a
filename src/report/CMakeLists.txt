covey_layer(report SOURCES table.cc)
