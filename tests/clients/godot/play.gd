# Prints, as one line of JSON, what Godot makes of the imported res://hero.glb.
extends SceneTree


func _initialize() -> void:
	var scene: Node = load("res://hero.glb").instantiate()
	root.add_child(scene)
	await process_frame
	var skeleton: Skeleton3D = scene.find_children("*", "Skeleton3D")[0]
	var found := {"rests": {}, "profile": {}, "clips": {}}
	for bone in skeleton.get_bone_count():
		found.rests[skeleton.get_bone_name(bone)] = columns(skeleton.get_bone_global_rest(bone))
	var profile := SkeletonProfileHumanoid.new()
	var worlds := {&"": Transform3D()}
	for bone in profile.bone_size:
		var world: Transform3D = worlds[profile.get_bone_parent(bone)] * profile.get_reference_pose(bone)
		worlds[profile.get_bone_name(bone)] = world
		found.profile[profile.get_bone_name(bone)] = columns(world)
	for player: AnimationPlayer in scene.find_children("*", "AnimationPlayer"):
		player.callback_mode_process = AnimationMixer.ANIMATION_CALLBACK_MODE_PROCESS_MANUAL
		for clip in player.get_animation_list():
			found.clips[clip] = played(player, skeleton, clip)
	print(JSON.stringify(found))
	quit()


# Where each bone is at each thirtieth of a second, and then how far the root motion carries a body.
func played(player: AnimationPlayer, skeleton: Skeleton3D, clip: String) -> Dictionary:
	var frames := []
	var count := roundi(player.get_animation(clip).length * 30)
	player.root_motion_track = NodePath()
	player.play(clip)
	for frame in count:
		player.seek(frame / 30.0, true)
		var places := {}
		for bone in skeleton.get_bone_count():
			places[skeleton.get_bone_name(bone)] = columns(skeleton.get_bone_global_pose(bone))[3]
		frames.append(places)
	player.stop()
	var bones: String = player.get_animation(clip).track_get_path(0).get_concatenated_names()
	player.root_motion_track = NodePath(bones + ":" + skeleton.get_bone_name(0))
	player.get_animation(clip).loop_mode = Animation.LOOP_LINEAR  # a clip that stops drops its last step
	player.play(clip)
	player.advance(0)
	var travel := Vector3()
	for frame in count:
		player.advance(1 / 30.0)
		travel += player.get_root_motion_position()
	return {"frames": frames, "root_motion": [travel.x, travel.y, travel.z]}


func columns(world: Transform3D) -> Array:
	return [world.basis.x, world.basis.y, world.basis.z, world.origin].map(func(v): return [v.x, v.y, v.z])
