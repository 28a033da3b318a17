#pragma once

// The part of ROS's C interface that the addon calls. One binary serves every distro, given its `Features`.

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "library.h"

namespace ros {

constexpr int kOk = 0;
constexpr int kTimeout = 2;

// `nativeId` in src/host/environment/vendors.ts.
enum class Dds : uint8_t { kOther, kFastDds, kCyclone };

// src/host/environment/distros.ts says what each means.
struct Features {
  Dds dds = Dds::kOther;
  bool has_message_callback = true;
  bool has_delivery_state = true;
  std::optional<int> lost_event;
  bool has_keys = false;
  size_t pointers_per_field = 0;
};

// It is set before ROS has any thread.
inline Features features;

// Before Iron it has 24 bytes, of which DDS uses these.
using Gid = std::array<uint8_t, 16>;

// Zeroed room for a struct that only ROS reads, and whose size differs between distros.
struct Opaque {
  std::array<void*, 64> words{};
};

struct Allocator {
  std::array<void*, 5> members;
};

struct SerializedMessage {
  uint8_t* buffer;
  size_t length;
  size_t capacity;
  Allocator allocator;
};

struct MessageInfo {
  int64_t source_timestamp;
  int64_t received_timestamp;
  // Not positive where the RMW does not number messages.
  int64_t publication_sequence_number;
  int64_t reception_sequence_number;
  const char* implementation;
  Gid publisher;
  Opaque rest;
};

struct LostStatus {
  size_t total_count;
  size_t total_count_change;
};

// How each of rmw's subscriptions, publishers, guard conditions and wait sets begins.
struct Entity {
  const char* implementation;
  void* data;
};

// The `data` of entities of one kind.
struct WaitList {
  size_t count;
  void** data;
};

// Zero stands for "none".
struct Duration {
  uint64_t seconds;
  uint64_t nanoseconds;
};

struct QosProfile {
  int history;
  size_t depth;
  int reliability;
  int durability;
  Duration deadline;
  Duration lifespan;
  int liveliness;
  Duration lease;
  bool avoid_ros_namespace_conventions;
};

// What a subscription or publisher is made from.
struct Topic {
  void* node;
  const void* type;
  std::string name;
  QosProfile qos;
};

struct PublisherOptions {
  QosProfile qos;
  Opaque rest;
};

using Callback = void (*)(const void* user_data, size_t count);

struct Functions {
  Library rcl{"librcl.so"};

  Allocator (*default_allocator)() = rcl.find("rcutils_get_default_allocator");
  std::array<char, 1024> (*error_text)() = rcl.find("rcutils_get_error_string");
  void (*reset_error)() = rcl.find("rcutils_reset_error");

  void* (*rmw_node_of)(const void* node) = rcl.find("rcl_node_get_rmw_handle");
  Entity* (*create_subscription)(const void* node, const void* type, const char* topic, const QosProfile*,
                                 const Opaque* options) = rcl.find("rmw_create_subscription");
  int (*destroy_subscription)(void* node, Entity*) = rcl.find("rmw_destroy_subscription");
  int (*take)(const Entity*, SerializedMessage*, bool* taken, MessageInfo*,
              void*) = rcl.find("rmw_take_serialized_message_with_info");
  int (*init_event)(Opaque* event, const Entity*, int type) = rcl.find("rmw_subscription_event_init");
  int (*take_event)(const Opaque* event, LostStatus*, bool* taken) = rcl.find("rmw_take_event");

  PublisherOptions (*default_publisher_options)() = rcl.find("rcl_publisher_get_default_options");
  int (*init_publisher)(Opaque*, const void* node, const void* type, const char* topic,
                        const PublisherOptions*) = rcl.find("rcl_publisher_init");
  int (*finish_publisher)(Opaque*, void* node) = rcl.find("rcl_publisher_fini");
  int (*publish)(const Opaque*, const SerializedMessage*, void*) = rcl.find("rcl_publish_serialized_message");
  int (*count_matched)(const Opaque*, size_t*) = rcl.find("rcl_publisher_get_subscription_count");
  Entity* (*rmw_publisher_of)(const Opaque*) = rcl.find("rcl_publisher_get_rmw_handle");

  // These are null before Humble.
  int (*set_message_callback)(Entity*, Callback,
                              const void*) = rcl.find_if_present("rmw_subscription_set_on_new_message_callback");
  int (*set_event_callback)(Opaque* event, Callback, const void*) = rcl.find_if_present("rmw_event_set_callback");
  int (*wait_for_acknowledgements)(const Opaque*,
                                   int64_t nanoseconds) = rcl.find_if_present("rcl_publisher_wait_for_all_acked");

  void* (*rmw_context_of)(void* context) = rcl.find("rcl_context_get_rmw_context");
  Entity* (*create_rmw_guard)(void* context) = rcl.find("rmw_create_guard_condition");
  int (*trigger_rmw_guard)(const Entity*) = rcl.find("rmw_trigger_guard_condition");
  int (*destroy_rmw_guard)(Entity*) = rcl.find("rmw_destroy_guard_condition");
  Entity* (*create_rmw_wait_set)(void* context, size_t most) = rcl.find("rmw_create_wait_set");
  int (*rmw_wait)(WaitList* subscriptions, WaitList* guards, WaitList* services, WaitList* clients, WaitList* events,
                  Entity* wait_set, const Duration* timeout) = rcl.find("rmw_wait");
  int (*destroy_rmw_wait_set)(Entity*) = rcl.find("rmw_destroy_wait_set");

  const void* (*graph_guard_of)(const void* node) = rcl.find("rcl_node_get_graph_guard_condition");
  int (*trigger_guard)(const void* guard) = rcl.find("rcl_trigger_guard_condition");
  int (*init_wait_set)(Opaque*, size_t subscriptions, size_t guards, size_t timers, size_t clients, size_t services,
                       size_t events, void* context, Allocator) = rcl.find("rcl_wait_set_init");
  int (*clear_wait_set)(Opaque*) = rcl.find("rcl_wait_set_clear");
  int (*add_guard)(Opaque*, const void* guard, size_t* index) = rcl.find("rcl_wait_set_add_guard_condition");
  int (*wait)(Opaque*, int64_t nanoseconds) = rcl.find("rcl_wait");
  int (*finish_wait_set)(Opaque*) = rcl.find("rcl_wait_set_fini");
};

// Never destroyed, since DDS's threads may still call back while the process exits.
inline const Functions& call() {
  static const auto* functions = new Functions();
  return *functions;
}

inline std::runtime_error take_error() {
  const std::runtime_error error(call().error_text().data());
  call().reset_error();
  return error;
}

}  // namespace ros
