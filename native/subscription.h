#pragma once

#include <cstring>
#include <string>

#include "ros.h"

// A ROS subscription. It is made through rmw, since rcl would put a slash before the name of DDS's own topics.
class Subscription {
 public:
  explicit Subscription(const ros::Topic& topic) : node_(ros_.rmw_node_of(topic.node)) {
    const ros::Opaque options;
    entity_ = ros_.create_subscription(node_, topic.type, topic.name.c_str(), &topic.qos, &options);
    if (entity_ == nullptr) throw ros::take_error();
  }

  ~Subscription() {
    if (ros_.destroy_subscription(node_, entity_) != ros::kOk) ros_.reset_error();
  }

  Subscription(const Subscription&) = delete;
  Subscription& operator=(const Subscription&) = delete;

  [[nodiscard]] ros::Entity& entity() const { return *entity_; }

  // Returns whether there was a message.
  bool take(ros::SerializedMessage& message, ros::MessageInfo& info) const {
    bool is_taken = false;
    if (ros_.take(entity_, &message, &is_taken, &info, nullptr) != ros::kOk) ros_.reset_error();
    if (!ros::features.has_delivery_state) {
      // There the two sequence numbers are missing, so the publisher stands in their place.
      std::memmove(static_cast<void*>(&info.implementation), &info.publication_sequence_number,
                   sizeof info.implementation + sizeof info.publisher);
      info.publication_sequence_number = 0;
    }
    return is_taken;
  }

 private:
  const ros::Functions& ros_ = ros::call();
  void* node_;
  ros::Entity* entity_;
};
