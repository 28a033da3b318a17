#pragma once

// What an old rcl lacks. The code that uses it shares a file with code that we need, and the plugin never reaches it.

#include <rcl/rcl.h>

#if ROS_VERSION == 2006  // Foxy
#define rcl_context_get_domain_id(...) RCL_RET_UNSUPPORTED
#define rcl_node_resolve_name(...) RCL_RET_UNSUPPORTED
// Turns `options.rosout_qos = qos` into an assignment to a temporary.
#define rosout_qos enable_rosout, rmw_qos_profile_t()
#endif

#if ROS_VERSION == 2305  // Iron
#define rcl_count_clients(...) RCL_RET_UNSUPPORTED
#define rcl_count_services(...) RCL_RET_UNSUPPORTED
#endif
