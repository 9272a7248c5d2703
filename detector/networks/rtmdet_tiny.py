"""mmdet config of the shipped detector: stock RTMDet-t with four classes."""

_base_ = "mmdet::rtmdet/rtmdet_tiny_8xb32-300e_coco.py"

model = {"backbone": {"init_cfg": None}, "bbox_head": {"num_classes": 4}}
metainfo = {"classes": ("ball", "goalkeeper", "player", "referee")}
ball_padding = 10
