cmake_minimum_required(VERSION 3.22)
project(covey_example LANGUAGES CXX)

set(COVEY_GIT_URL "" CACHE STRING "Fetch and build Covey from here, rather than use the installed one")
set(COVEY_GIT_TAG main CACHE STRING "The branch, tag or commit to fetch")

if(COVEY_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(covey GIT_REPOSITORY "${COVEY_GIT_URL}" GIT_TAG "${COVEY_GIT_TAG}")
  FetchContent_MakeAvailable(covey)
else()
  find_package(covey REQUIRED)
endif()

add_executable(embed embed.cc)
target_link_libraries(embed PRIVATE covey::covey)
