with Ada.Strings.Unbounded; use Ada.Strings.Unbounded;

--  RM A.10.12
package Ada.Text_IO.Unbounded_IO is
   procedure Put (File : File_Type; Item : Unbounded_String);
   procedure Put (Item : Unbounded_String);
   procedure Put_Line (File : File_Type; Item : Unbounded_String);
   procedure Put_Line (Item : Unbounded_String);

   function Get_Line (File : File_Type) return Unbounded_String;
   function Get_Line return Unbounded_String;
   procedure Get_Line (File : File_Type; Item : out Unbounded_String);
   procedure Get_Line (Item : out Unbounded_String);
end Ada.Text_IO.Unbounded_IO;
