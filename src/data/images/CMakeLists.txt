covey_layer(images
  SOURCES deep_image.cc image_file.cc ros_image.cc
  DEPENDS covey_text
  PRIVATE_DEPENDS covey::opencv_core covey::opencv_imgcodecs JPEG::JPEG PNG::PNG
  TESTS image_file_test.cc ros_image_test.cc
  TEST_DEPENDS covey::opencv_core covey::opencv_imgcodecs)
