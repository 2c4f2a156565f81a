find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(hwy QUIET)
if(NOT TARGET hwy::hwy)
  # Ubuntu 22.04 has Highway 0.16, which comes without a CMake package.
  find_path(COVEY_HWY_INCLUDE hwy/highway.h REQUIRED)
  find_library(COVEY_LIBRARY_hwy hwy REQUIRED)
  add_library(hwy::hwy UNKNOWN IMPORTED)
  set_target_properties(hwy::hwy PROPERTIES
    IMPORTED_LOCATION "${COVEY_LIBRARY_hwy}" INTERFACE_INCLUDE_DIRECTORIES "${COVEY_HWY_INCLUDE}")
endif()
if(COVEY_LIBRARY_ONLY)
  return()
endif()

find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
if(NOT TARGET yaml-cpp)
  add_library(yaml-cpp ALIAS yaml-cpp::yaml-cpp)  # Its name since version 0.8.
endif()
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
foreach(package IN ITEMS BZip2 JPEG PNG SQLite3 ZLIB)
  find_package(${package} REQUIRED)
endforeach()

# OpenCV decodes the rarer image formats, in a module that the programs find along their run path, and tests compare
# against it. Debian ships its CMake package only with all of its modules and their GUI dependencies, so the few modules
# used are found one by one, as covey::opencv_<module>.
set(CMAKE_BUILD_RPATH "${PROJECT_BINARY_DIR}")
find_path(COVEY_OPENCV_INCLUDE opencv2/core.hpp PATH_SUFFIXES opencv4)
foreach(module IN ITEMS core imgproc imgcodecs)
  find_library(COVEY_OPENCV_${module} opencv_${module})
  if(COVEY_OPENCV_INCLUDE AND COVEY_OPENCV_${module})
    add_library(covey::opencv_${module} UNKNOWN IMPORTED)
    set_target_properties(covey::opencv_${module} PROPERTIES
      IMPORTED_LOCATION "${COVEY_OPENCV_${module}}" INTERFACE_INCLUDE_DIRECTORIES "${COVEY_OPENCV_INCLUDE}")
  elseif(COVEY_TESTS)
    message(FATAL_ERROR "The tests need OpenCV's ${module} module. Install libopencv-${module}-dev.")
  endif()
endforeach()

# The live node: DDS and its compiler of message types.
find_package(CycloneDDS 0.8 REQUIRED)
find_program(COVEY_IDLC idlc REQUIRED)

# The cipher, the erasure code, two compressors and the HTTP server, which come without a CMake package.
foreach(library IN ITEMS sodium isal lz4 zstd civetweb)
  find_library(COVEY_LIBRARY_${library} ${library} REQUIRED)
  add_library(covey::${library} UNKNOWN IMPORTED)
  set_target_properties(covey::${library} PROPERTIES IMPORTED_LOCATION "${COVEY_LIBRARY_${library}}")
endforeach()

# Only FFmpeg's headers are needed. Its libraries are loaded at the first video, and are in no package of Covey's.
find_path(COVEY_FFMPEG_INCLUDE libavformat/avformat.h PATH_SUFFIXES ffmpeg)
if(NOT COVEY_FFMPEG_INCLUDE)
  message(FATAL_ERROR "FFmpeg's headers are missing. Install libavformat-dev.")
endif()
add_library(covey::ffmpeg_headers INTERFACE IMPORTED)
set_target_properties(covey::ffmpeg_headers PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${COVEY_FFMPEG_INCLUDE}")

# Ubuntu 22.04 has GeographicLib under its earlier name.
find_library(COVEY_LIBRARY_geographic NAMES GeographicLib Geographic REQUIRED)
add_library(covey::geographic UNKNOWN IMPORTED)
set_target_properties(covey::geographic PROPERTIES IMPORTED_LOCATION "${COVEY_LIBRARY_geographic}")

if(COVEY_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  include(GoogleTest)
endif()
