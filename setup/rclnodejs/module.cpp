// The parts of rclnodejs's addon that src/plugin/ros/addon.ts declares. Its other parts need more than old distros
// have. They are compiled as one file, which is quickest, since most of the time goes into the headers that they share.

#include "executor.cpp"
#include "handle_manager.cpp"
#include "old_distros.h"
#include "rcl_action_client_bindings.cpp"
#include "rcl_action_goal_bindings.cpp"
#include "rcl_action_server_bindings.cpp"
#include "rcl_client_bindings.cpp"
#include "rcl_context_bindings.cpp"
#include "rcl_graph_bindings.cpp"
#include "rcl_guard_condition_bindings.cpp"
#include "rcl_handle.cpp"
#include "rcl_node_bindings.cpp"
#include "rcl_serialization_bindings.cpp"
#include "rcl_service_bindings.cpp"
#include "rcl_time_point_bindings.cpp"
#include "rcl_utilities.cpp"
#include "shadow_node.cpp"

namespace {

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  using namespace rclnodejs;
  StoreEnv(env);
  for (const auto export_part :
       {InitActionClientBindings, InitActionGoalBindings, InitActionServerBindings, InitClientBindings,
        InitContextBindings, InitGraphBindings, InitGuardConditionBindings, InitNodeBindings, InitSerializationBindings,
        InitServiceBindings, InitTimePointBindings, RclHandle::Init})
    export_part(env, exports);
  ShadowNode::Init(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(rclnodejs, initialize)
