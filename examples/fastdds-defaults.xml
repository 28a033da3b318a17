<?xml version="1.0" encoding="UTF-8" ?>
<!-- Changes nothing. The demo names it in place of any profile of yours; Fast DDS logs an error for an empty name. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="unused"><rtps/></participant>
</profiles>
