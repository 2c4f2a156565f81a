set(libraries JPEG::JPEG PNG::PNG ZLIB::ZLIB covey::ffmpeg_headers covey::zstd ${CMAKE_DL_LIBS})
covey_layer(images
  SOURCES codec_module.cc deep_image.cc ffmpeg.cc image_file.cc png_writer.cc ros_image.cc video.cc video_file.cc
    video_messages.cc zstd_image.cc
  DEPENDS covey_text
  PRIVATE_DEPENDS ${libraries}
  TESTS image_file_test.cc ros_image_test.cc video_test.cc zstd_image_test.cc
  TEST_DEPENDS covey::opencv_core covey::opencv_imgcodecs ${libraries})

covey_fuzzer(video SOURCES fuzz/video_fuzzer.cc LAYERS text images DEPENDS ${libraries} yaml-cpp
  ARGUMENTS -malloc_limit_mb=600 -max_total_time=600)  # Decoding is slow.

if(NOT TARGET covey::opencv_imgcodecs)
  message(WARNING "Without OpenCV's codecs (libopencv-imgcodecs-dev), this build reads only PNG, JPEG and raw images.")
  return()
endif()
add_library(covey_codecs MODULE codecs.cc)
covey_export_headers(covey_codecs PRIVATE)
target_link_libraries(covey_codecs PRIVATE covey_options covey::opencv_core covey::opencv_imgcodecs)
set_target_properties(covey_codecs PROPERTIES PREFIX "" OUTPUT_NAME covey-codecs CXX_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
add_dependencies(covey_images covey_codecs)
