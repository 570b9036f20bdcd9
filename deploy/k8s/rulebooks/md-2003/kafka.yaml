# Written by `make manifests`. Do not edit.
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: balance.group.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: balance.group.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: bidding.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: bidding.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: bidding.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: bidding.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: calendar.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: calendar.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: clearing.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: clearing.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: clearing.paper.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: clearing.paper.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: clearing.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: clearing.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: consumer.group.set
  labels: {strimzi.io/cluster: events}
spec:
  topicName: consumer.group.set
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: finance.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: finance.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: finance.paper.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: finance.paper.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: finance.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: finance.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: group.tariffs.set
  labels: {strimzi.io/cluster: events}
spec:
  topicName: group.tariffs.set
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: guarantee.call.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: guarantee.call.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: guarantee.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: guarantee.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: guarantee.hold.decided
  labels: {strimzi.io/cluster: events}
spec:
  topicName: guarantee.hold.decided
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: guarantee.limit.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: guarantee.limit.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: guarantee.warning.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: guarantee.warning.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: imbalance.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: imbalance.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: imbalance.paper.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: imbalance.paper.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: imbalance.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: imbalance.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: imbalance.start.set
  labels: {strimzi.io/cluster: events}
spec:
  topicName: imbalance.start.set
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: losses.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: losses.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: losses.calculated
  labels: {strimzi.io/cluster: events}
spec:
  topicName: losses.calculated
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: losses.paper.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: losses.paper.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: losses.published
  labels: {strimzi.io/cluster: events}
spec:
  topicName: losses.published
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: losses.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: losses.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: mandate.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: mandate.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: meter.inspection.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: meter.inspection.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: meter.readings
  labels: {strimzi.io/cluster: events}
spec:
  topicName: meter.readings
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: metering.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: metering.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: metering.paper.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: metering.paper.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: metering.point.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: metering.point.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: metering.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: metering.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: month.settled
  labels: {strimzi.io/cluster: events}
spec:
  topicName: month.settled
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: participant.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: participant.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: planning.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: planning.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: planning.paper.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: planning.paper.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: planning.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: planning.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: quota.set
  labels: {strimzi.io/cluster: events}
spec:
  topicName: quota.set
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: registry.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: registry.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: registry.paper.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: registry.paper.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: registry.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: registry.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.act.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.act.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.act.issued
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.act.issued
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.act.part
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.act.part
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.invoice.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.invoice.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.invoice.issued
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.invoice.issued
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.invoice.part
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.invoice.part
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.month.closed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.month.closed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.payment.recorded
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.payment.recorded
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: settlement.warning.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: settlement.warning.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: special.account.reported
  labels: {strimzi.io/cluster: events}
spec:
  topicName: special.account.reported
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: tariff.set
  labels: {strimzi.io/cluster: events}
spec:
  topicName: tariff.set
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: tariffs.attention.raised
  labels: {strimzi.io/cluster: events}
spec:
  topicName: tariffs.attention.raised
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: tariffs.paper.changed
  labels: {strimzi.io/cluster: events}
spec:
  topicName: tariffs.paper.changed
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: tariffs.record.corrected
  labels: {strimzi.io/cluster: events}
spec:
  topicName: tariffs.record.corrected
  partitions: 6
  replicas: 1
  config: {retention.ms: -1}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: registry
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: bidding.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: bidding.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: clearing.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: clearing.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: consumer.group.set}
      operations: [Read]
    - resource: {type: topic, name: finance.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: finance.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: group.tariffs.set}
      operations: [Read]
    - resource: {type: topic, name: imbalance.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: imbalance.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: losses.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: losses.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: metering.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: metering.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: planning.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: planning.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: quota.set}
      operations: [Read]
    - resource: {type: topic, name: registry.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: registry.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: tariff.set}
      operations: [Read]
    - resource: {type: topic, name: tariffs.attention.raised}
      operations: [Read]
    - resource: {type: topic, name: tariffs.record.corrected}
      operations: [Read]
    - resource: {type: topic, name: balance.group.changed}
      operations: [Write]
    - resource: {type: topic, name: calendar.changed}
      operations: [Write]
    - resource: {type: topic, name: mandate.changed}
      operations: [Write]
    - resource: {type: topic, name: metering.point.changed}
      operations: [Write]
    - resource: {type: topic, name: participant.changed}
      operations: [Write]
    - resource: {type: topic, name: registry.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: registry.paper.changed}
      operations: [Write]
    - resource: {type: topic, name: registry.record.corrected}
      operations: [Write]
    - resource: {type: group, name: shuka.registry., patternType: prefix}
      operations: [Read]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: tariffs
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: balance.group.changed}
      operations: [Read]
    - resource: {type: topic, name: calendar.changed}
      operations: [Read]
    - resource: {type: topic, name: imbalance.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: metering.point.changed}
      operations: [Read]
    - resource: {type: topic, name: participant.changed}
      operations: [Read]
    - resource: {type: topic, name: consumer.group.set}
      operations: [Write]
    - resource: {type: topic, name: group.tariffs.set}
      operations: [Write]
    - resource: {type: topic, name: quota.set}
      operations: [Write]
    - resource: {type: topic, name: tariff.set}
      operations: [Write]
    - resource: {type: topic, name: tariffs.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: tariffs.paper.changed}
      operations: [Write]
    - resource: {type: topic, name: tariffs.record.corrected}
      operations: [Write]
    - resource: {type: group, name: shuka.tariffs., patternType: prefix}
      operations: [Read]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: bidding
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: bidding.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: bidding.record.corrected}
      operations: [Write]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: clearing
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: balance.group.changed}
      operations: [Read]
    - resource: {type: topic, name: calendar.changed}
      operations: [Read]
    - resource: {type: topic, name: consumer.group.set}
      operations: [Read]
    - resource: {type: topic, name: group.tariffs.set}
      operations: [Read]
    - resource: {type: topic, name: imbalance.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: metering.point.changed}
      operations: [Read]
    - resource: {type: topic, name: participant.changed}
      operations: [Read]
    - resource: {type: topic, name: quota.set}
      operations: [Read]
    - resource: {type: topic, name: registry.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: tariff.set}
      operations: [Read]
    - resource: {type: topic, name: clearing.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: clearing.paper.changed}
      operations: [Write]
    - resource: {type: topic, name: clearing.record.corrected}
      operations: [Write]
    - resource: {type: group, name: shuka.clearing., patternType: prefix}
      operations: [Read]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: planning
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: balance.group.changed}
      operations: [Read]
    - resource: {type: topic, name: calendar.changed}
      operations: [Read]
    - resource: {type: topic, name: consumer.group.set}
      operations: [Read]
    - resource: {type: topic, name: group.tariffs.set}
      operations: [Read]
    - resource: {type: topic, name: metering.point.changed}
      operations: [Read]
    - resource: {type: topic, name: participant.changed}
      operations: [Read]
    - resource: {type: topic, name: quota.set}
      operations: [Read]
    - resource: {type: topic, name: registry.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: tariff.set}
      operations: [Read]
    - resource: {type: topic, name: planning.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: planning.paper.changed}
      operations: [Write]
    - resource: {type: topic, name: planning.record.corrected}
      operations: [Write]
    - resource: {type: group, name: shuka.planning., patternType: prefix}
      operations: [Read]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: metering
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: balance.group.changed}
      operations: [Read]
    - resource: {type: topic, name: calendar.changed}
      operations: [Read]
    - resource: {type: topic, name: consumer.group.set}
      operations: [Read]
    - resource: {type: topic, name: group.tariffs.set}
      operations: [Read]
    - resource: {type: topic, name: imbalance.start.set}
      operations: [Read]
    - resource: {type: topic, name: metering.point.changed}
      operations: [Read]
    - resource: {type: topic, name: participant.changed}
      operations: [Read]
    - resource: {type: topic, name: quota.set}
      operations: [Read]
    - resource: {type: topic, name: tariff.set}
      operations: [Read]
    - resource: {type: topic, name: meter.inspection.changed}
      operations: [Write]
    - resource: {type: topic, name: meter.readings}
      operations: [Write]
    - resource: {type: topic, name: metering.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: metering.paper.changed}
      operations: [Write]
    - resource: {type: topic, name: metering.record.corrected}
      operations: [Write]
    - resource: {type: group, name: shuka.metering., patternType: prefix}
      operations: [Read]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: losses
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: balance.group.changed}
      operations: [Read]
    - resource: {type: topic, name: calendar.changed}
      operations: [Read]
    - resource: {type: topic, name: consumer.group.set}
      operations: [Read]
    - resource: {type: topic, name: group.tariffs.set}
      operations: [Read]
    - resource: {type: topic, name: meter.readings}
      operations: [Read]
    - resource: {type: topic, name: metering.point.changed}
      operations: [Read]
    - resource: {type: topic, name: participant.changed}
      operations: [Read]
    - resource: {type: topic, name: quota.set}
      operations: [Read]
    - resource: {type: topic, name: tariff.set}
      operations: [Read]
    - resource: {type: topic, name: losses.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: losses.calculated}
      operations: [Write]
    - resource: {type: topic, name: losses.paper.changed}
      operations: [Write]
    - resource: {type: topic, name: losses.published}
      operations: [Write]
    - resource: {type: topic, name: losses.record.corrected}
      operations: [Write]
    - resource: {type: group, name: shuka.losses., patternType: prefix}
      operations: [Read]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: imbalance
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: balance.group.changed}
      operations: [Read]
    - resource: {type: topic, name: calendar.changed}
      operations: [Read]
    - resource: {type: topic, name: clearing.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: consumer.group.set}
      operations: [Read]
    - resource: {type: topic, name: group.tariffs.set}
      operations: [Read]
    - resource: {type: topic, name: losses.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: meter.readings}
      operations: [Read]
    - resource: {type: topic, name: metering.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: metering.point.changed}
      operations: [Read]
    - resource: {type: topic, name: participant.changed}
      operations: [Read]
    - resource: {type: topic, name: quota.set}
      operations: [Read]
    - resource: {type: topic, name: registry.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: tariff.set}
      operations: [Read]
    - resource: {type: topic, name: tariffs.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: imbalance.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: imbalance.paper.changed}
      operations: [Write]
    - resource: {type: topic, name: imbalance.record.corrected}
      operations: [Write]
    - resource: {type: topic, name: imbalance.start.set}
      operations: [Write]
    - resource: {type: topic, name: month.settled}
      operations: [Write]
    - resource: {type: group, name: shuka.imbalance., patternType: prefix}
      operations: [Read]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: finance-guarantees
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: balance.group.changed}
      operations: [Read]
    - resource: {type: topic, name: calendar.changed}
      operations: [Read]
    - resource: {type: topic, name: consumer.group.set}
      operations: [Read]
    - resource: {type: topic, name: group.tariffs.set}
      operations: [Read]
    - resource: {type: topic, name: imbalance.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: imbalance.start.set}
      operations: [Read]
    - resource: {type: topic, name: metering.point.changed}
      operations: [Read]
    - resource: {type: topic, name: month.settled}
      operations: [Read]
    - resource: {type: topic, name: participant.changed}
      operations: [Read]
    - resource: {type: topic, name: quota.set}
      operations: [Read]
    - resource: {type: topic, name: registry.paper.changed}
      operations: [Read]
    - resource: {type: topic, name: tariff.set}
      operations: [Read]
    - resource: {type: topic, name: finance.attention.raised}
      operations: [Write]
    - resource: {type: topic, name: finance.paper.changed}
      operations: [Write]
    - resource: {type: topic, name: finance.record.corrected}
      operations: [Write]
    - resource: {type: topic, name: guarantee.call.changed}
      operations: [Write]
    - resource: {type: topic, name: guarantee.changed}
      operations: [Write]
    - resource: {type: topic, name: guarantee.hold.decided}
      operations: [Write]
    - resource: {type: topic, name: guarantee.limit.changed}
      operations: [Write]
    - resource: {type: topic, name: guarantee.warning.raised}
      operations: [Write]
    - resource: {type: topic, name: settlement.act.changed}
      operations: [Write]
    - resource: {type: topic, name: settlement.act.issued}
      operations: [Write]
    - resource: {type: topic, name: settlement.act.part}
      operations: [Write]
    - resource: {type: topic, name: settlement.invoice.changed}
      operations: [Write]
    - resource: {type: topic, name: settlement.invoice.issued}
      operations: [Write]
    - resource: {type: topic, name: settlement.invoice.part}
      operations: [Write]
    - resource: {type: topic, name: settlement.month.closed}
      operations: [Write]
    - resource: {type: topic, name: settlement.payment.recorded}
      operations: [Write]
    - resource: {type: topic, name: settlement.warning.raised}
      operations: [Write]
    - resource: {type: topic, name: special.account.reported}
      operations: [Write]
    - resource: {type: group, name: shuka.finance-guarantees., patternType: prefix}
      operations: [Read]
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: dispatch-reader
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: settlement-reader
  labels: {strimzi.io/cluster: events}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
    - resource: {type: topic, name: settlement.act.changed}
      operations: [Read]
    - resource: {type: topic, name: settlement.act.issued}
      operations: [Read]
    - resource: {type: topic, name: settlement.act.part}
      operations: [Read]
    - resource: {type: topic, name: settlement.invoice.changed}
      operations: [Read]
    - resource: {type: topic, name: settlement.invoice.issued}
      operations: [Read]
    - resource: {type: topic, name: settlement.invoice.part}
      operations: [Read]
    - resource: {type: topic, name: settlement.month.closed}
      operations: [Read]
    - resource: {type: topic, name: settlement.payment.recorded}
      operations: [Read]
    - resource: {type: topic, name: settlement.warning.raised}
      operations: [Read]
    - resource: {type: group, name: settlement-reader, patternType: prefix}
      operations: [Read]
