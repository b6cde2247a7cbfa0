"""The trackside station: it sets virtual cars against a real one, and judges each lap. It needs no ROS."""
