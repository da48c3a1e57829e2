with Ada.Text_IO.Unbounded_IO;
package Ada.Strings.Unbounded.Text_IO renames Ada.Text_IO.Unbounded_IO;
