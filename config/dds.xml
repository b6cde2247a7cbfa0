<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 asks a peer once for each type that is new to it. If no answer comes, it never sees that
     type's publishers. All nodes know their types, so this switches the asking off. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="intersection" is_default_profile="true">
    <rtps>
      <propertiesPolicy><properties>
        <property><name>fastdds.type_propagation</name><value>registration_only</value></property>
      </properties></propertiesPolicy>
    </rtps>
  </participant>
</profiles>
