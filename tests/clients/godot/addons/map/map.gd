# Does what a user does in the Advanced Import Settings of res://hero.glb, and prints the bone map as JSON.
# The automatic map can be reached in no other way.
@tool
extends EditorPlugin


func _enter_tree() -> void:
	map_bones.call_deferred()


func map_bones() -> void:
	var files := EditorInterface.get_resource_filesystem()
	while files.is_scanning() or not ResourceLoader.exists("res://hero.glb"):
		await get_tree().process_frame
	await settle()
	EditorInterface.select_file("res://hero.glb")
	for tree: Tree in all_of(EditorInterface.get_file_system_dock(), "Tree"):
		if tree.get_selected() and tree.get_selected().get_text(0) == "hero.glb":
			tree.item_activated.emit()
	await settle()
	for tree: Tree in all_of(all_of(get_tree().root, "SceneImportSettingsDialog")[0], "Tree"):
		var item := tree.get_root()
		while item:
			if item.get_text(0) == "Skeleton3D":
				item.select(0)
			item = item.get_next_in_tree()
	await settle()

	var map := BoneMap.new()
	var profile := SkeletonProfileHumanoid.new()
	EditorInterface.inspect_object(map)
	await settle()
	var mapper: Node = all_of(get_tree().root, "BoneMapper")[0]
	all_of(mapper, "EditorPropertyResource")[0].property_changed.emit("profile", profile, "", false)
	await settle()
	var found := {}
	for bone in profile.bone_size:
		found[profile.get_bone_name(bone)] = map.get_skeleton_bone_name(profile.get_bone_name(bone))
	print(JSON.stringify(found))
	get_tree().quit()


func settle() -> void:
	for frame in 5:
		await get_tree().process_frame


func all_of(top: Node, type: String) -> Array[Node]:
	return top.find_children("*", type, true, false)
