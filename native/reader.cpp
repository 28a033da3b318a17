#include "reader.h"

#include <chrono>

#include "old_fast_dds.h"

namespace {

constexpr double kNanosecondsPerMs = 1e6;

// Setting the callback for lost messages calls it at once, for losses from before the reader. There is then no event to
// take.
thread_local bool is_setting_callback = false;

Reader& reader_at(const void* self) { return *static_cast<Reader*>(const_cast<void*>(self)); }

double epoch_ms() {
  return std::chrono::duration<double, std::milli>(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace

Reader::Reader(uint32_t id, const ros::Topic& topic, MessageQueue& queue, WaitSet* wait_set)
    : id_(id), subscription_(topic), queue_(queue), wait_set_(wait_set) {
  if (ros::features.dds == ros::Dds::kCyclone) mender_.emplace(subscription_.entity());
  if (wait_set_ == nullptr) set_callbacks();
  take_all();
  if (wait_set_ != nullptr) wait_set_->add(subscription_.entity(), [this] { return take_one(); });
}

// The RMW holds one lock both to call back and to clear the callback, so none is running after this.
Reader::~Reader() {
  if (has_lost_event_) ros_.set_event_callback(&lost_event_, nullptr, nullptr);
  if (wait_set_ != nullptr)
    wait_set_->remove(subscription_.entity());
  else
    ros_.set_message_callback(&subscription_.entity(), nullptr, nullptr);
  queue_.remove(id_);
}

void Reader::set_callbacks() {
  // The RMW may call back from within this, holding a lock. `announcements_` starts at 1, so that callback only counts.
  if (ros_.set_message_callback(&subscription_.entity(), on_message, this) != ros::kOk) {
    ros_.reset_error();
    throw std::runtime_error("this RMW cannot tell when a message arrives");
  }
  const std::optional<int> lost_event = ros::features.lost_event;
  is_setting_callback = true;
  has_lost_event_ = lost_event && ros_.init_event(&lost_event_, &subscription_.entity(), *lost_event) == ros::kOk &&
                    ros_.set_event_callback(&lost_event_, on_lost, this) == ros::kOk;
  is_setting_callback = false;
  if (!has_lost_event_) ros_.reset_error();
}

void Reader::take_if_due() {
  if (is_due_.exchange(false)) take();
}

// Another RMW may call back with its own queue locked, as Zenoh's does, so there the main thread takes.
void Reader::on_message(const void* self, size_t /*count*/) {
  Reader& reader = reader_at(self);
  if (ros::features.dds == ros::Dds::kOther) {
    reader.leave_to_main_thread();
  } else {
    reader.take();
  }
}

// The count is of events. The event says how many messages, but cannot be taken under the lock that the RMW holds here.
void Reader::on_lost(const void* self, size_t /*count*/) {
  if (is_setting_callback) return;
  Reader& reader = reader_at(self);
  reader.has_loss_ = true;
  reader.leave_to_main_thread();
}

void Reader::leave_to_main_thread() {
  is_due_ = true;
  queue_.interrupt();
}

void Reader::take() {
  if (announcements_++ == 0) take_all();
}

void Reader::take_all() {
  for (size_t served = announcements_; served > 0; served = announcements_ -= served) {
    take_loss();
    while (take_one()) {
    }
  }
}

void Reader::take_loss() {
  if (!has_loss_) return;
  ros::LostStatus status{};
  bool is_taken = false;
  if (ros_.take_event(&lost_event_, &status, &is_taken) != ros::kOk) ros_.reset_error();
  // Cleared only after the take, so that we never take when there is no event. In that case Fast DDS's RMW locks in the
  // opposite order to its callback, and could deadlock.
  has_loss_ = false;
  if (status.total_count_change > 0) queue_.report_lost(id_, status.total_count_change);
}

bool Reader::take_one() {
  ros::SerializedMessage serialized{nullptr, 0, 0, ros_.default_allocator()};
  ros::MessageInfo info{};
  const bool is_taken = subscription_.take(serialized, info);
  Message message;
  message.cdr.reset(serialized.buffer);
  if (!is_taken) return false;
  if (mender_) mender_->mend(info);
  if (ros::features.dds == ros::Dds::kFastDds && !ros::features.has_delivery_state)
    info.publication_sequence_number = old_fast_dds::sequence_number(info.publisher);
  message.size = serialized.length;
  message.publisher = info.publisher;
  message.sequence_number = std::max<int64_t>(0, info.publication_sequence_number);
  message.sent_at = static_cast<double>(info.source_timestamp) / kNanosecondsPerMs;
  message.received_at = epoch_ms();
  // A loss must be queued before the message whose number shows it, or it would seem that none had followed.
  take_loss();
  queue_.push(id_, std::move(message));
  return true;
}
