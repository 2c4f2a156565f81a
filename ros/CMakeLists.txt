# What ROS 2 and systemd need of an installation.
set(share "${CMAKE_INSTALL_DATADIR}/covey")
install(FILES covey.launch.py covey.rviz DESTINATION "${share}/launch")
install(FILES covey@.service DESTINATION "${share}/systemd")

# ROS finds a package by an empty file of its name, below a folder of AMENT_PREFIX_PATH.
file(TOUCH "${CMAKE_CURRENT_BINARY_DIR}/covey")
file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/ament_prefix_path.dsv" "prepend-non-duplicate;AMENT_PREFIX_PATH;\n")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/covey" DESTINATION "${CMAKE_INSTALL_DATADIR}/ament_index/resource_index/packages")
install(FILES ../package.xml "${CMAKE_CURRENT_BINARY_DIR}/ament_prefix_path.dsv" DESTINATION "${share}")
