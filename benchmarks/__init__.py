"""The measurements that docs/ quotes."""
