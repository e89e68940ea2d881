cmake_minimum_required(VERSION 3.18...3.31)
project(edgehedge LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # there are none, and Clang would need another tool to look
option(EDGEHEDGE_SANITIZE "Build with the sanitizers, and count coverage" OFF)

if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16)
  message(FATAL_ERROR "Clang before 16 lacks parts of C++20. Set CXX to clang++-16 or g++.")
endif()

find_package(Threads REQUIRED)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
                OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE nanobind_ROOT)
find_package(nanobind CONFIG REQUIRED)

# cpp/bindings/NAME.cpp and cpp/NAME/*.cpp make the module edgehedge.kernels._NAME.
file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
foreach(binding ${bindings})
  get_filename_component(name ${binding} NAME_WE)
  file(GLOB kernels CONFIGURE_DEPENDS cpp/${name}/*.cpp)
  if(name STREQUAL "flows")  # odd cycles need the matching kernels
    file(GLOB more CONFIGURE_DEPENDS cpp/matching/*.cpp)
    list(FILTER more EXCLUDE REGEX "/(core|local_search|matcher|moves|recourse)[.]cpp$")
    list(APPEND kernels ${more})
  endif()
  nanobind_add_module(_${name} NOMINSIZE NB_DOMAIN edgehedge ${binding} ${kernels})
  # A module's kernels compile as one file, which is several times quicker. So their private
  # names must differ.
  set_target_properties(_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  set_source_files_properties(${binding} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_include_directories(_${name} PRIVATE cpp)
  target_link_libraries(_${name} PRIVATE Threads::Threads)
  if(MSVC)
    target_compile_options(_${name} PRIVATE /utf-8 /bigobj)
  else()
    # Without fused multiply-adds every instruction set rounds alike, so plans repeat.
    target_compile_options(_${name} PRIVATE -Wall -Wextra -Wno-psabi -ffp-contract=off -fno-math-errno
                                            -fno-trapping-math -fopenmp-simd)
  endif()
  if(EDGEHEDGE_SANITIZE)
    target_compile_definitions(_${name} PRIVATE _GLIBCXX_ASSERTIONS)
    target_compile_options(_${name} PRIVATE -Og -g1 -fsanitize=address,undefined
                                            -fno-sanitize-recover=all --coverage)
    target_link_options(_${name} PRIVATE -fsanitize=address,undefined --coverage)
  endif()
  install(TARGETS _${name} LIBRARY DESTINATION edgehedge/kernels)
endforeach()

# The modules contain nanobind, whose licence must travel with them.
if(SKBUILD)
  file(GLOB_RECURSE notices "${nanobind_ROOT}/../../nanobind-*/LICENSE")
  install(FILES ${notices} DESTINATION "${SKBUILD_METADATA_DIR}/licenses/nanobind")
endif()
