cmake_minimum_required(VERSION 3.16)
project(intersection)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# ./run takes the Python package from the checkout, and its pinned wheels of ROS 2 have no rclcpp.
option(MESSAGES_FOR_PYTHON_ONLY "Leave out the Python package and the messages' C++ code" OFF)
if(MESSAGES_FOR_PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

file(GLOB messages RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces std_msgs)

if(MESSAGES_FOR_PYTHON_ONLY)
  # Reading the headers takes most of the time, so these compile all messages as one file.
  foreach(part generator_py typesupport_c typesupport_fastrtps_c)
    set_target_properties(${PROJECT_NAME}__rosidl_${part} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
else()
  ament_python_install_package(drivermpc_ros)
endif()
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

# Each executable first checks its Python against the dependencies. Their list in TOML is valid Python.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS pyproject.toml)
file(READ pyproject.toml pyproject)
string(REGEX MATCH "\ndependencies = \\[(\n( [^\n]*\n)+)\\]" found "${pyproject}")
if(NOT found)
  message(FATAL_ERROR "pyproject.toml must list its dependencies on indented lines")
endif()
set(dependencies "${CMAKE_MATCH_1}")

# One executable for each node, one for the launch files, and the drivermpc command.
set(module drivermpc_ros.ros.executables)
foreach(node bridge fleet hmi mpc plant radio recorder referee rig viz web)
  set(call "main(\"${node}\")")
  configure_file(resource/executable.in bin/${node} @ONLY)
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/bin/${node}" DESTINATION lib/${PROJECT_NAME})
endforeach()
set(call "main()")
set(module drivermpc_ros.ros.bringup.launching)
configure_file(resource/executable.in bin/prepare_launch @ONLY)
install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/bin/prepare_launch" DESTINATION lib/${PROJECT_NAME})
set(module drivermpc_ros.cli.main)
configure_file(resource/executable.in bin/drivermpc @ONLY)
install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/bin/drivermpc" DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  get_filename_component(manifest package.xml REALPATH)  # ./run builds from links to the checkout.
  get_filename_component(checkout "${manifest}" DIRECTORY)
  # Seconds. Without pytest-xdist the tests run one by one.
  ament_add_pytest_test(pytest "${checkout}/test" TIMEOUT 10800 WORKING_DIRECTORY "${checkout}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
