#pragma once

// What Foxy's rcl lacks. The code that uses it shares a file with code that we need, and the plugin never reaches it.

#include <rcl/rcl.h>

#if ROS_VERSION < 2105

inline rcl_ret_t rcl_context_get_domain_id(rcl_context_t* /*context*/, size_t* /*id*/) { return RCL_RET_UNSUPPORTED; }

template <typename... Arguments>
rcl_ret_t rcl_node_resolve_name(Arguments... /*unused*/) {
  return RCL_RET_UNSUPPORTED;
}

// Turns `options.rosout_qos = qos` into an assignment to a temporary.
#define rosout_qos enable_rosout, rmw_qos_profile_t()

#endif
