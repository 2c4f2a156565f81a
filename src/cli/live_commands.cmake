# The commands of live robots: node, play and keygen.
target_sources(covey_program PRIVATE live_commands.cc)
target_link_libraries(covey_cli PUBLIC covey_net)
